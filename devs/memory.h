/* devs/memory.h: arrays that grow, text, and numbers as little-endian bytes. */
#ifndef CW_DEVS_MEMORY_H
#define CW_DEVS_MEMORY_H

#include "cwarp_devs.h"

#include <endian.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#define ARRAY(type)                                                                                \
    struct {                                                                                       \
        type *at;                                                                                  \
        size_t count, capacity;                                                                    \
    }

/* NOLINTBEGIN(bugprone-sizeof-expression): the items may be pointers. */
#define RESERVE(array, wanted)                                                                     \
    ((wanted) > (array).capacity ? (void)((array).at = devs_grow((array).at, &(array).capacity,    \
                                                                 (wanted), sizeof *(array).at))    \
                                 : (void)0)
/* NOLINTEND(bugprone-sizeof-expression) */

#define PUSH(array) (*(RESERVE(array, (array).count + 1), &(array).at[(array).count++]))

typedef ARRAY(char) devs_bytes;

/* Like the engine, these end the process with status 3 if there is no memory. */
void *devs_zeroed(size_t count, size_t size);
void *devs_copy(const void *data, size_t size);
void *devs_grow(void *items, size_t *capacity, size_t wanted, size_t size);

/* Appends to text, and keeps a NUL after it. */
void devs_put(devs_bytes *text, const char *format, ...) CW_PRINTF(2);
void devs_put_v(devs_bytes *text, const char *format, va_list arguments);

/* The fewest digits that read back as the same number. */
typedef struct devs_digits {
    char text[32];
} devs_digits;
devs_digits devs_digits_of(double value);

/* A bijection in which every bit in affects every bit out (Stafford's mix 13). */
static inline uint64_t devs_mix(uint64_t x)
{
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

/* Adds `size` bytes, which the caller must fill. */
static inline char *devs_extend(devs_bytes *out, size_t size)
{
    RESERVE(*out, out->count + size + 1); /* so that it is never NULL */
    out->count += size;
    return out->at + out->count - size;
}

static inline void devs_write_u64(devs_bytes *out, uint64_t value)
{
    value = htole64(value);
    memcpy(devs_extend(out, sizeof value), &value, sizeof value);
}

static inline void devs_write_u32(devs_bytes *out, size_t value)
{
    uint32_t bytes = htole32((uint32_t)value);
    memcpy(devs_extend(out, sizeof bytes), &bytes, sizeof bytes);
}

static inline uint64_t devs_bits_of(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline void devs_write_time(devs_bytes *out, double value)
{
    devs_write_u64(out, devs_bits_of(value));
}

/* Once it is damaged, nothing is left in it and every number reads as 0. */
typedef struct devs_reader {
    const char *at, *end;
    bool is_damaged;
} devs_reader;

static inline devs_reader devs_reader_of(const void *data, size_t size)
{
    return (devs_reader){data, (const char *)data + size, false};
}

/* Marks the reader as damaged unless the condition holds. False if it is, now or from before. */
static inline bool devs_expect(devs_reader *in, bool condition)
{
    if (__builtin_expect(!condition, 0))
        *in = (devs_reader){in->end, in->end, true};
    return condition && !in->is_damaged;
}

/* The next `size` bytes, or NULL. */
static inline const char *devs_take(devs_reader *in, uint64_t size)
{
    if (!devs_expect(in, size <= (size_t)(in->end - in->at)))
        return NULL;
    in->at += size;
    return in->at - size;
}

static inline uint64_t devs_read_u64(devs_reader *in)
{
    uint64_t value = 0;
    const char *bytes = devs_take(in, sizeof value);
    if (bytes)
        memcpy(&value, bytes, sizeof value);
    return le64toh(value);
}

static inline uint32_t devs_read_u32(devs_reader *in)
{
    uint32_t value = 0;
    const char *bytes = devs_take(in, sizeof value);
    if (bytes)
        memcpy(&value, bytes, sizeof value);
    return le32toh(value);
}

static inline double devs_read_time(devs_reader *in)
{
    uint64_t bits = devs_read_u64(in);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

#endif
