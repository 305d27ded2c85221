/* proto/packing.h: protobuf-c's pack and unpack, with a bound on what unpacking may allocate. */
#ifndef CW_PROTO_PACKING_H
#define CW_PROTO_PACKING_H

#include "support/memory.h"

#include <protobuf-c/protobuf-c.h>

/* Returns bytes to free. */
cw_bytes cw_pack(const ProtobufCMessage *message);
/* The same to a file or socket, without using the heap. False if a write failed. */
bool cw_pack_to(int file, const ProtobufCMessage *message);
/* NULL unless the bytes are such a message. Free it with cw_unpacked_free. */
void *cw_unpack(const ProtobufCMessageDescriptor *descriptor, const void *data, size_t size);
void cw_unpacked_free(void *message);
/* A copy that owns all its parts, for cw_unpacked_free. */
void *cw_duplicate(const ProtobufCMessage *message);

static inline ProtobufCBinaryData cw_binary(const void *data, size_t size)
{
    return (ProtobufCBinaryData){size, (uint8_t *)data};
}

/* Points a repeated field at a CW_ARRAY. */
#define CW_COLUMN(message, field, array)                                                           \
    ((message).n_##field = (array).count, (message).field = (array).at)

#endif
