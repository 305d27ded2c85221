/* core/distributions.h: what the continuous and the discrete distributions share.
 *
 * Invariant: a sample follows from the stream's bits by IEEE 754 arithmetic and cw_log and cw_exp
 * alone, and no expression draws twice, since C leaves the order of such draws open. A call with a
 * bad argument draws nothing. docs/random.md specifies each algorithm. */
#ifndef CW_CORE_DISTRIBUTIONS_H
#define CW_CORE_DISTRIBUTIONS_H

#include "cwarp.h"

/* Fails the event with "FUNCTION: ARGUMENT is VALUE, but must be RULE". */
__attribute__((cold)) void cw_bad_argument(cw_ctx *cw, const char *function, const char *argument,
                                           double value, const char *rule);

/* True if `holds`. Otherwise it fails the event, naming the calling function and its argument. */
#define CW_REQUIRE(cw, argument, holds, rule)                                                      \
    ((holds) || (cw_bad_argument(cw, __func__, #argument, (double)(argument), rule), false))

typedef struct cw_wide {
    uint64_t high, low;
} cw_wide;

/* For CPUs without a 128-bit product. */
static inline cw_wide cw_multiply_by_halves(uint64_t a, uint64_t b)
{
    uint64_t lowest = (a & UINT32_MAX) * (b & UINT32_MAX);
    uint64_t first = (a >> 32) * (b & UINT32_MAX) + (lowest >> 32);
    uint64_t second = (a & UINT32_MAX) * (b >> 32) + (first & UINT32_MAX);
    return (cw_wide){(a >> 32) * (b >> 32) + (first >> 32) + (second >> 32), a * b};
}

static inline cw_wide cw_multiply_wide(uint64_t a, uint64_t b)
{
#ifdef __SIZEOF_INT128__
    __uint128_t product = (__uint128_t)a * b;
    return (cw_wide){(uint64_t)(product >> 64), (uint64_t)product};
#else
    return cw_multiply_by_halves(a, b);
#endif
}

#endif
