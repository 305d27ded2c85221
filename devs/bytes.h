/* devs/bytes.h: writing text, and writing and reading numbers as little-endian bytes. */
#ifndef CW_DEVS_BYTES_H
#define CW_DEVS_BYTES_H

#include "cwarp_devs.h"
#include "support/memory.h"

#include <endian.h>

/* Appends to text, and keeps a NUL after it. */
void devs_put(cw_bytes *text, const char *format, ...) CW_PRINTF(2);
void devs_put_v(cw_bytes *text, const char *format, va_list arguments);

/* Like cw_digits, but traces spell NaN as printf does. */
static inline cw_digits_text devs_digits_of(double value)
{
    return isnan(value) ? (cw_digits_text){"nan"} : cw_digits(value);
}

/* A bijection in which every bit in affects every bit out (Stafford's mix 13). */
static inline uint64_t devs_mix(uint64_t x)
{
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

/* Adds `size` bytes, which the caller must fill. */
static inline char *devs_extend(cw_bytes *out, size_t size)
{
    CW_RESERVE(*out, out->count + size + 1); /* so that it is never NULL */
    out->count += size;
    return out->at + out->count - size;
}

static inline void devs_write_u64(cw_bytes *out, uint64_t value)
{
    value = htole64(value);
    memcpy(devs_extend(out, sizeof value), &value, sizeof value);
}

static inline void devs_write_u32(cw_bytes *out, size_t value)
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

static inline void devs_write_time(cw_bytes *out, double value)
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
    if (CW_UNLIKELY(!condition))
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

static inline void devs_read_bytes(devs_reader *in, void *into, size_t size)
{
    if (!devs_expect(in, size <= (size_t)(in->end - in->at)))
        return;
    memcpy(into, in->at, size);
    in->at += size;
}

static inline uint64_t devs_read_u64(devs_reader *in)
{
    uint64_t value = 0;
    devs_read_bytes(in, &value, sizeof value);
    return le64toh(value);
}

static inline uint32_t devs_read_u32(devs_reader *in)
{
    uint32_t value = 0;
    devs_read_bytes(in, &value, sizeof value);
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
