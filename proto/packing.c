/* proto/packing.c: messages to bytes and back. */
#include "proto/packing.h"

#include <errno.h>
#include <unistd.h>

cw_bytes cw_pack(const ProtobufCMessage *message)
{
    size_t size = protobuf_c_message_get_packed_size(message);
    cw_bytes bytes = {cw_allocate(size), size, size};
    protobuf_c_message_pack(message, (uint8_t *)bytes.at);
    return bytes;
}

typedef struct sink {
    ProtobufCBuffer buffer; /* first, so that the one pointer is the other */
    int file;
    bool failed;
} sink;

static void pour(ProtobufCBuffer *buffer, size_t size, const uint8_t *data)
{
    sink *to = (sink *)buffer;
    for (size_t done = 0; done < size && !to->failed;) {
        ssize_t written = write(to->file, data + done, size - done);
        to->failed = written < 0 && errno != EINTR;
        done += written < 0 ? 0 : (size_t)written;
    }
}

bool cw_pack_to(int file, const ProtobufCMessage *message)
{
    sink to = {.buffer.append = pour, .file = file};
    protobuf_c_message_pack_to_buffer(message, &to.buffer);
    return !to.failed;
}

static void *allocate_within(void *budget, size_t size)
{
    size_t *left = budget;
    if (size > *left)
        return NULL;
    *left -= size;
    return malloc(size ? size : 1);
}

static void release(void *budget, void *block)
{
    (void)budget;
    free(block);
}

/* A byte in a column of varints becomes 8. While it scans, protobuf-c also needs up to 64 bytes for
 * each field, which may have only 2; but no large message of ours is made of such. */
static uint64_t budget_for(uint64_t size)
{
    return 4096 + 10 * size + 32 * (size < CW_MIB ? size : CW_MIB);
}

void *cw_unpack(const ProtobufCMessageDescriptor *descriptor, const void *data, size_t size)
{
    uint64_t most = budget_for(size);
    size_t budget = most < SIZE_MAX ? (size_t)most : SIZE_MAX;
    ProtobufCAllocator allocator = {allocate_within, release, &budget};
    return protobuf_c_message_unpack(descriptor, &allocator, size, data);
}

void cw_unpacked_free(void *message)
{
    protobuf_c_message_free_unpacked(message, NULL);
}

void *cw_duplicate(const ProtobufCMessage *message)
{
    cw_bytes bytes = cw_pack(message);
    void *copy =
        protobuf_c_message_unpack(message->descriptor, NULL, bytes.count, (void *)bytes.at);
    if (!copy)
        cw_out_of_memory(bytes.count);
    free(bytes.at);
    return copy;
}
