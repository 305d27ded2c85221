/* tests/fuzz/fields.c: protobuf fields, and the parts of an input, which are such fields. */
#include "fields.h"

#include "proto/packing.h"

static bool take_varint(const uint8_t **data, size_t *size, uint64_t *value)
{
    *value = 0;
    for (unsigned shift = 0; shift < 64 && *size > 0; shift += 7) {
        uint8_t byte = *(*data)++;
        --*size;
        *value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return true;
    }
    return false;
}

static void append_varint(cw_bytes *out, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        CW_PUSH(*out) = (char)(value | 0x80);
    CW_PUSH(*out) = (char)value;
}

bool take_wire_field(const uint8_t **data, size_t *size, wire_field *field)
{
    uint64_t key;
    if (!take_varint(data, size, &key) || key < 8 || key > UINT32_MAX)
        return false;
    *field = (wire_field){.number = (unsigned)(key >> 3), .type = key & 7};
    if (field->type == PROTOBUF_C_WIRE_TYPE_VARINT)
        return take_varint(data, size, &field->value);
    if (field->type == PROTOBUF_C_WIRE_TYPE_64BIT || field->type == PROTOBUF_C_WIRE_TYPE_32BIT)
        field->value = field->type == PROTOBUF_C_WIRE_TYPE_64BIT ? 8 : 4;
    else if (field->type != PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED ||
             !take_varint(data, size, &field->value))
        return false;
    if (field->value > *size)
        return false;
    field->bytes = *data;
    *data += field->value;
    *size -= field->value;
    return true;
}

void append_wire_field(cw_bytes *out, wire_field field)
{
    append_varint(out, (uint64_t)field.number << 3 | field.type);
    if (field.type == PROTOBUF_C_WIRE_TYPE_VARINT ||
        field.type == PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED)
        append_varint(out, field.value);
    if (field.type != PROTOBUF_C_WIRE_TYPE_VARINT)
        cw_append(out, field.bytes, field.value);
}

void fuzz_add_part(cw_bytes *input, unsigned kind, const void *data, size_t size)
{
    append_wire_field(input, (wire_field){kind, PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED, size, data});
}

void fuzz_add_message(cw_bytes *input, unsigned kind, const ProtobufCMessage *message)
{
    cw_bytes packed = cw_pack(message);
    fuzz_add_part(input, kind, packed.at, packed.count);
    free(packed.at);
}

bool fuzz_next_part(const uint8_t **data, size_t *size, fuzz_part *part)
{
    for (wire_field field; take_wire_field(data, size, &field);)
        if (field.type == PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED) {
            *part = (fuzz_part){field.number, field.bytes, field.value};
            return true;
        }
    return false;
}
