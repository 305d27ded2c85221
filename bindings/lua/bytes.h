/* bindings/lua/bytes.h: growing arrays, and numbers as the same bytes on every machine. */
#ifndef LUA_BYTES_H
#define LUA_BYTES_H

#include <cwarp.h>
#include <stdlib.h>
#include <string.h>

#define LIST_OF(type)                                                                              \
    struct {                                                                                       \
        type *at;                                                                                  \
        size_t count, capacity;                                                                    \
    }
#define RESERVE(list, more)                                                                        \
    ((list).count + (more) > (list).capacity                                                       \
         ? (void)((list).at = grown((list).at, &(list).capacity, (list).count + (more),            \
                                    sizeof *(list).at))                                            \
         : (void)0)
#define APPEND(list) (*(RESERVE(list, 1), &(list).at[(list).count++]))

typedef LIST_OF(char) bytes;

/* Reading past the end gives zeroes. */
typedef struct reader {
    const char *at, *end;
} reader;

/* These end the process if memory runs out, as the engine does. */
void *present(void *memory) __attribute__((returns_nonnull));
void *grown(void *array, size_t *capacity, size_t needed, size_t size)
    __attribute__((returns_nonnull));
char *new_text(const char *format, ...) CW_PRINTF(1) __attribute__((returns_nonnull));
/* Leaves a NUL after the bytes. */
void put_text(bytes *out, const char *format, ...) CW_PRINTF(2);

static inline void put_bytes(bytes *out, const void *data, size_t size)
{
    RESERVE(*out, size + 1);
    if (size)
        memcpy(out->at + out->count, data, size);
    out->count += size;
}

static inline void put_number(bytes *out, uint64_t number)
{
    RESERVE(*out, 10);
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

void put_real(bytes *out, double real);
double take_real(reader *in);
/* Bytes that follow their count. */
void put_piece(bytes *out, const void *data, size_t size);
reader take_piece(reader *in);

#endif
