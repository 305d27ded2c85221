/* core/portable_math.c: log, exp and pow with the same bits on every CPU.
 *
 * Invariant: a result follows from IEEE 754's correctly rounded + - * / alone, in the order
 * written. That order is therefore part of every run's result: docs/random.md specifies it, and
 * test vectors pin it. The series are plain Taylor series, and errors stay below one unit in the
 * last place. */
#include "core/portable_math.h"

#include "cwarp.h"

#include <math.h>

/* ln 2 in two parts. The first has 42 bits, so its product with any exponent is exact. */
#define LN2_HIGH 0x1.62e42fefa38p-1
#define LN2_LOW 0x1.ef35793c7673p-45
#define INVERSE_LN2 0x1.71547652b82fep+0

/* Beyond these, exp is certain to overflow or to round to 0. */
#define EXP_MAX 710.0
#define EXP_MIN (-746.0)

#define FRACTION_BITS 52
#define FRACTION_MASK ((UINT64_C(1) << FRACTION_BITS) - 1)
#define EXPONENT_BIAS 1023
#define SQRT2_FRACTION UINT64_C(0x6a09e667f3bcd)

/* The sign and payload of a computed NaN differ between CPUs. */
static double canonical_nan(void)
{
    return cw_double_of_bits(UINT64_C(0x7ff8000000000000));
}

/* ---- Twice the precision, as an unevaluated sum (Dekker, 1971) ---- */

typedef struct pair {
    double high, low;
} pair;

/* Exact if |large| >= |small| or large is 0. */
static inline pair exact_sum(double large, double small)
{
    double sum = large + small;
    return (pair){sum, (large - sum) + small};
}

/* Into parts of 26 bits, whose products are exact. */
static inline pair split(double x)
{
    double scaled = x * (0x1p27 + 1);
    double high = scaled - (scaled - x);
    return (pair){high, x - high};
}

static inline pair exact_product(double x, double y)
{
    pair a = split(x);
    pair b = split(y);
    double product = x * y;
    double error = a.high * b.high - product + a.high * b.low + a.low * b.high + a.low * b.low;
    return (pair){product, error};
}

static inline pair multiply(pair x, pair y)
{
    pair product = exact_product(x.high, y.high);
    product.low += x.high * y.low + x.low * y.high;
    return product;
}

/* ---- log ---- */

/* Writes a positive finite x as m * 2^exponent with m in [sqrt(1/2), sqrt(2)), and returns m. */
static inline double reduce(double x, int *exponent)
{
    int bias = EXPONENT_BIAS;
    if (x < DBL_MIN) {
        x *= 0x1p54;
        bias += 54;
    }
    uint64_t bits = cw_double_bits(x);
    uint64_t fraction = bits & FRACTION_MASK;
    int halve = fraction >= SQRT2_FRACTION;
    *exponent = (int)(bits >> FRACTION_BITS) - bias + halve;
    return cw_double_of_bits(fraction | (uint64_t)(EXPONENT_BIAS - halve) << FRACTION_BITS);
}

/* With s = (m - 1) / (m + 1) and z = s^2, log m = 2s (1 + z/3 + z^2/5 + z^3/7 + ...). This is
 * 1/5 + z/7 + ..., as two chains that the CPU can work on side by side. */
static inline double log_series(double z)
{
    double w = z * z;
    double even = 1.0 / 9 + w * (1.0 / 13 + w * (1.0 / 17 + w * (1.0 / 21 + w * (1.0 / 25))));
    double odd = 1.0 / 7 + w * (1.0 / 11 + w * (1.0 / 15 + w * (1.0 / 19 + w * (1.0 / 23))));
    return 1.0 / 5 + z * (odd + z * even);
}

double cw_log(double x)
{
    if (!(x > 0))
        return x == 0 ? -INFINITY : canonical_nan();
    if (x == INFINITY)
        return x;
    int exponent;
    double f = reduce(x, &exponent) - 1;
    double s = f / (2 + f);
    double z = s * s;
    /* 2s = f - f^2/2 + s f^2/2, which confines the rounding error of s to a small term. */
    double half_square = 0.5 * f * f;
    double rest = s * (half_square + 2 * z * (1.0 / 3 + z * log_series(z)));
    pair lead = exact_sum(exponent * LN2_HIGH, f);
    return lead.high + (lead.low + exponent * LN2_LOW + rest - half_square);
}

double cw_log_one_plus(double x)
{
    double sum = 1 + x;
    /* log(1 + x) / x varies so slowly that it may be taken at the rounded x. */
    return sum == 1 ? x : cw_log(sum) * (x / (sum - 1));
}

/* log x to about 65 bits, since pow magnifies its error by up to 2^10. */
static pair precise_log(double x)
{
    int exponent;
    double f = reduce(x, &exponent) - 1;
    pair divisor = exact_sum(2, f);
    pair s = {f / divisor.high, 0};
    pair back = multiply(s, divisor);
    s.low = (f - back.high - back.low) / divisor.high;

    pair z = multiply(s, s);
    pair series = exact_sum(1.0 / 3, z.high * log_series(z.high));
    series.low += 0x1p-54 / 3 + z.low / 5; /* what 1.0 / 3 and z.high lack */
    pair rest = multiply(multiply(s, z), series);

    pair lead = exact_sum(exponent * LN2_HIGH, 2 * s.high);
    pair sum = exact_sum(lead.high, 2 * rest.high);
    return exact_sum(sum.high, sum.low + lead.low + exponent * LN2_LOW + 2 * (s.low + rest.low));
}

/* ---- exp ---- */

static inline double power_of_two(int exponent)
{
    return cw_double_of_bits((uint64_t)(exponent + EXPONENT_BIAS) << FRACTION_BITS);
}

/* 1/2! + r/3! + ... + r^12/14!, likewise in two chains. */
static inline double exp_series(double r)
{
    double w = r * r;
    double even = 1.0 / 3628800 + w * (1.0 / 479001600 + w * (1.0 / 87178291200));
    double odd = 1.0 / 362880 + w * (1.0 / 39916800 + w * (1.0 / 6227020800));
    even = 1.0 / 24 + w * (1.0 / 720 + w * (1.0 / 40320 + w * even));
    odd = 1.0 / 6 + w * (1.0 / 120 + w * (1.0 / 5040 + w * odd));
    return 0.5 + r * (odd + r * even);
}

/* exp(x + correction) = 2^k exp(r), where |r| <= ln(2) / 2 and x is in [EXP_MIN, EXP_MAX]. */
static inline double exp_in_range(double x, double correction)
{
    int k = (int)(x * INVERSE_LN2 + 2048.5) - 2048; /* the offset makes the cast round down */
    pair r = exact_sum(x - k * LN2_HIGH, correction - k * LN2_LOW);
    pair lead = exact_sum(1, r.high);
    double rest = r.high * r.high * exp_series(r.high);
    double result = lead.high + (lead.low + r.low * lead.high + rest);
    /* 2^k itself may be out of range. Only the second product can round. */
    return result * power_of_two(k / 2) * power_of_two(k - k / 2);
}

double cw_exp(double x)
{
    if (!(x <= EXP_MAX))
        return x > 0 ? INFINITY : canonical_nan();
    return x < EXP_MIN ? 0 : exp_in_range(x, 0);
}

/* ---- pow ---- */

/* For x >= 0 and y != 0, neither of them NaN. */
static double pow_of_magnitude(double x, double y)
{
    if (x == 1)
        return 1;
    if (x == 0 || x == INFINITY)
        return (x > 1) == (y > 0) ? INFINITY : 0;
    pair logarithm = precise_log(x);
    double estimate = logarithm.high * y;
    if (estimate > EXP_MAX)
        return INFINITY;
    if (estimate < EXP_MIN)
        return 0;
    pair power = multiply(logarithm, (pair){y, 0});
    return exp_in_range(power.high, power.low);
}

double cw_pow(double x, double y)
{
    if (y == 0 || x == 1)
        return 1;
    if (isnan(x) || isnan(y))
        return canonical_nan();
    if (!signbit(x))
        return pow_of_magnitude(x, y);

    bool odd = false;
    if (fabs(y) < 0x1p53) { /* any larger y is whole and even */
        int64_t whole = (int64_t)y;
        if ((double)whole == y)
            odd = whole % 2 != 0;
        else if (x != 0 && x != -INFINITY)
            return canonical_nan();
    }
    double magnitude = pow_of_magnitude(-x, y);
    return odd ? -magnitude : magnitude;
}
