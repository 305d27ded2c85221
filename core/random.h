/* core/random.h: one stream of random bits (xoroshiro128++, by Blackman and Vigna).
 *
 * Invariant: a stream follows from the seed and its number alone, and all of it is these 16 bytes,
 * so it rewinds and moves with the entity that owns it. */
#ifndef CW_CORE_RANDOM_H
#define CW_CORE_RANDOM_H

#include <stdint.h>

typedef struct cw_random {
    uint64_t low, high;
} cw_random;

/* Stream numbers that no entity has. */
#define CW_BUILDER_STREAM ((uint64_t)1 << 32)
#define CW_NETWORK_STREAM (CW_BUILDER_STREAM + 1)

#define CW_GOLDEN_RATIO UINT64_C(0x9e3779b97f4a7c15)

static inline uint64_t cw_rotate(uint64_t x, unsigned bits)
{
    return (x << bits) | (x >> (64 - bits));
}

/* A bijection in which every bit in affects every bit out (Stafford's mix 13). */
static inline uint64_t cw_mix(uint64_t x)
{
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

/* A Feistel network, so no two pairs of seed and number start alike. */
static inline cw_random cw_random_stream(uint64_t seed, uint64_t number)
{
    uint64_t low = number ^ cw_mix(seed + CW_GOLDEN_RATIO);
    uint64_t high = seed ^ cw_mix(low + 2 * CW_GOLDEN_RATIO);
    low ^= cw_mix(high + 3 * CW_GOLDEN_RATIO);
    return (cw_random){low, (low | high) ? high : 1}; /* all zeroes would stay so */
}

static inline uint64_t cw_random_next(cw_random *r)
{
    uint64_t result = cw_rotate(r->low + r->high, 17) + r->low;
    uint64_t both = r->low ^ r->high;
    r->low = cw_rotate(r->low, 49) ^ both ^ (both << 21);
    r->high = cw_rotate(both, 28);
    return result;
}

/* In [0, 1). */
static inline double cw_random_unit(cw_random *r)
{
    return (double)(int64_t)(cw_random_next(r) >> 11) * 0x1p-53;
}

#endif
