/* runtime/processes/lifeline.c: each message follows its length. */
#include "runtime/processes/lifeline.h"

#include "proto/packing.h"

#include <endian.h>
#include <errno.h>
#include <pthread.h>
#include <sys/socket.h>
#include <unistd.h>

#define LONGEST_MESSAGE (1024 * CW_MIB) /* a record may hold the largest entity */
#define LONGEST_USUAL_MESSAGE (4 * CW_MIB)
enum { LENGTH_BYTES = sizeof(uint32_t) };

/* A process has one standard input. A thread may crash while it holds this. */
static pthread_mutex_t sending = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;

static void append_message(cw_bytes *bytes, const ProtobufCMessage *message)
{
    size_t size = protobuf_c_message_get_packed_size(message);
    uint32_t length = htole32((uint32_t)size);
    CW_RESERVE(*bytes, bytes->count + LENGTH_BYTES + size);
    cw_append(bytes, &length, LENGTH_BYTES);
    bytes->count += protobuf_c_message_pack(message, (uint8_t *)bytes->at + bytes->count);
}

/* Returns false with errno if the socket takes no more. */
static bool write_on(int socket, const cw_bytes *bytes, size_t *written, int flags)
{
    while (*written < bytes->count) {
        ssize_t moved =
            send(socket, bytes->at + *written, bytes->count - *written, flags | MSG_NOSIGNAL);
        if (moved < 0 && errno != EINTR)
            return false;
        *written += moved < 0 ? 0 : (size_t)moved;
    }
    return true;
}

static uint64_t size_in_all(const cw_bytes *start)
{
    uint32_t length = 0;
    if (start->count >= LENGTH_BYTES)
        memcpy(&length, start->at, LENGTH_BYTES);
    return LENGTH_BYTES + (uint64_t)le32toh(length);
}

/* Returns false with errno unless `bytes` then hold one whole message. */
static bool read_on(int socket, cw_bytes *bytes, int flags)
{
    for (uint64_t size; bytes->count < (size = size_in_all(bytes));) {
        errno = EPIPE;
        if (size > LONGEST_MESSAGE)
            return false;
        /* A mere claim gets little room. */
        size_t wanted = (size_t)size - bytes->count;
        if (wanted > LONGEST_USUAL_MESSAGE && bytes->count <= LONGEST_USUAL_MESSAGE)
            wanted = LONGEST_USUAL_MESSAGE;
        CW_RESERVE(*bytes, bytes->count + wanted);
        ssize_t moved = recv(socket, bytes->at + bytes->count, wanted, flags);
        if (moved <= 0 && errno != EINTR)
            return false;
        bytes->count += moved < 0 ? 0 : (size_t)moved;
    }
    return true;
}

static void *unpack(const ProtobufCMessageDescriptor *descriptor, const cw_bytes *bytes)
{
    return cw_unpack(descriptor, bytes->at + LENGTH_BYTES, bytes->count - LENGTH_BYTES);
}

/* A large message takes long to pack, and the lock mustn't keep the pulse waiting for that. */
static bool send_whole(int socket, const ProtobufCMessage *message, pthread_mutex_t *lock)
{
    cw_bytes bytes = {0};
    append_message(&bytes, message);
    if (lock)
        pthread_mutex_lock(lock);
    bool sent = write_on(socket, &bytes, &(size_t){0}, 0);
    if (lock)
        pthread_mutex_unlock(lock);
    free(bytes.at);
    return sent;
}

bool cw_stream_send(int socket, const ProtobufCMessage *message)
{
    return send_whole(socket, message, NULL);
}

void cw_lifeline_send_last(const ProtobufCMessage *message)
{
    uint32_t length = htole32((uint32_t)protobuf_c_message_get_packed_size(message));
    pthread_mutex_lock(&sending);
    if (write_on(STDIN_FILENO, &(cw_bytes){(char *)&length, LENGTH_BYTES, 0}, &(size_t){0}, 0))
        cw_pack_to(STDIN_FILENO, message);
}

void *cw_stream_receive(int socket, const ProtobufCMessageDescriptor *descriptor)
{
    cw_bytes bytes = {0};
    void *message = read_on(socket, &bytes, 0) ? unpack(descriptor, &bytes) : NULL;
    free(bytes.at);
    return message;
}

bool cw_lifeline_send(const ProtobufCMessage *message)
{
    return send_whole(STDIN_FILENO, message, &sending);
}

void *cw_lifeline_receive(const ProtobufCMessageDescriptor *descriptor)
{
    return cw_stream_receive(STDIN_FILENO, descriptor);
}

/* A buffer that has held a large entity is not worth keeping, for each LP, until the next. */
static void empty(cw_bytes *buffer)
{
    if (buffer->count > LONGEST_USUAL_MESSAGE)
        CW_RELEASE(*buffer);
    buffer->count = 0;
}

void cw_lifeline_close(cw_lifeline *line)
{
    if (line->socket >= 0)
        close(line->socket);
    free(line->in.at);
    free(line->out.at);
    *line = (cw_lifeline){.socket = -1, .broken = true};
}

void cw_lifeline_put(cw_lifeline *line, const ProtobufCMessage *message)
{
    append_message(&line->out, message);
    cw_lifeline_flush(line);
}

bool cw_lifeline_flush(cw_lifeline *line)
{
    /* A failure shows when the line is read, after the LP's last words. */
    if (!write_on(line->socket, &line->out, &line->written, MSG_DONTWAIT) && errno == EAGAIN)
        return false;
    empty(&line->out);
    line->written = 0;
    return true;
}

Cwpb__Word *cw_lifeline_take(cw_lifeline *line, bool *heard)
{
    size_t before = line->in.count;
    bool whole = read_on(line->socket, &line->in, MSG_DONTWAIT);
    line->broken |= !whole && errno != EAGAIN;
    *heard |= line->in.count > before;
    if (!whole)
        return NULL;
    Cwpb__Word *word = unpack(&cwpb__word__descriptor, &line->in);
    line->broken |= !word;
    empty(&line->in);
    return word;
}
