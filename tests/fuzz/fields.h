/* tests/fuzz/fields.h: protobuf's wire format without a schema, which protobuf-c doesn't offer. */
#ifndef CW_TESTS_FUZZ_FIELDS_H
#define CW_TESTS_FUZZ_FIELDS_H

#include "fuzz.h"

typedef struct wire_field {
    unsigned number;
    ProtobufCWireType type;
    uint64_t value; /* of a varint; else the size of the bytes */
    const uint8_t *bytes;
} wire_field;

/* Takes a field off the front. False unless a whole one is there. */
bool take_wire_field(const uint8_t **data, size_t *size, wire_field *field);
void append_wire_field(cw_bytes *out, wire_field field);

#endif
