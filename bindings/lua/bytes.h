/* bindings/lua/bytes.h: numbers as the same bytes on every machine. */
#ifndef LUA_BYTES_H
#define LUA_BYTES_H

#include "support/memory.h"

/* Reading past the end gives zeroes. */
typedef struct reader {
    const char *at, *end;
} reader;

/* Leaves a NUL after the bytes. */
void put_text(cw_bytes *out, const char *format, ...) CW_PRINTF(2);

static inline void put_number(cw_bytes *out, uint64_t number)
{
    CW_RESERVE(*out, out->count + 10);
    char *at = out->at + out->count;
    for (; number > 127; number >>= 7)
        *at++ = (char)(number | 128);
    *at++ = (char)number;
    out->count = (size_t)(at - out->at);
}

static inline uint64_t take_number(reader *in)
{
    uint64_t number = 0;
    for (unsigned shift = 0; in->at < in->end && shift < 64; shift += 7) {
        unsigned char byte = (unsigned char)*in->at++;
        number |= (uint64_t)(byte & 127) << shift;
        if (byte < 128)
            break;
    }
    return number;
}

static inline size_t left_in(reader in)
{
    return (size_t)(in.end - in.at);
}

static inline reader reader_of(const void *data, size_t size)
{
    return (reader){data, (const char *)data + size};
}

void put_real(cw_bytes *out, double real);
double take_real(reader *in);
/* Bytes that follow their count. */
void put_piece(cw_bytes *out, const void *data, size_t size);
reader take_piece(reader *in);

#endif
