/* runtime/lifeline.c: each message follows its length. */
#include "runtime/lifeline.h"

#include "proto/packing.h"

#include <endian.h>
#include <errno.h>
#include <sys/socket.h>

#define LONGEST_MESSAGE (64 * CW_MIB)

static bool transfer(int lifeline, void *data, size_t size, bool sending)
{
    for (char *at = data; size;) {
        ssize_t moved =
            sending ? send(lifeline, at, size, MSG_NOSIGNAL) : recv(lifeline, at, size, 0);
        if (moved < 0 && errno == EINTR)
            continue;
        if (moved <= 0)
            return false;
        at += moved;
        size -= (size_t)moved;
    }
    return true;
}

bool cw_lifeline_send(int lifeline, const ProtobufCMessage *message)
{
    cw_bytes bytes = cw_pack(message);
    uint32_t length = htole32((uint32_t)bytes.count);
    bool sent = transfer(lifeline, &length, sizeof length, true) &&
                transfer(lifeline, bytes.at, bytes.count, true);
    free(bytes.at);
    return sent;
}

void *cw_lifeline_receive(int lifeline, const ProtobufCMessageDescriptor *descriptor)
{
    uint32_t length = 0;
    if (!transfer(lifeline, &length, sizeof length, false) || le32toh(length) > LONGEST_MESSAGE)
        return NULL;
    length = le32toh(length);
    void *bytes = cw_allocate(length);
    void *message =
        transfer(lifeline, bytes, length, false) ? cw_unpack(descriptor, bytes, length) : NULL;
    free(bytes);
    return message;
}
