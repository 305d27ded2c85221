/* core/portable_math.h: the bits of a double, and arithmetic that is alike on every CPU. */
#ifndef CW_CORE_PORTABLE_MATH_H
#define CW_CORE_PORTABLE_MATH_H

#include <float.h>
#include <stdint.h>
#include <string.h>

#if defined(__FAST_MATH__) || FLT_EVAL_METHOD == 2
#error "cwarp needs each operation rounded to a double: no -ffast-math, and no x87 arithmetic"
#endif

static inline uint64_t cw_double_bits(double x)
{
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline double cw_double_of_bits(uint64_t bits)
{
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* log(1 + x) for finite x, within a few units in the last place even where 1 + x rounds. */
double cw_log_one_plus(double x);

#endif
