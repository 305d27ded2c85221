/* tests/unit/test_portable_math.c: cw_log, cw_exp and cw_pow against libm, and their pinned bits.
 */
#include "core/portable_math.h"
#include "core/random.h"
#include "cwarp.h"
#include "tests/unit/suite.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define CANONICAL_NAN UINT64_C(0x7ff8000000000000)

/* Where long double is no wider than double, the reference has an error of its own. */
#define ALLOWED_ULPS (LDBL_MANT_DIG > DBL_MANT_DIG ? 1.0 : 2.0)

static int rounds(void)
{
    return suite_soaking() ? 10000000 : 100000;
}

/* Every exponent is equally likely, that of the subnormals included. */
static double any_positive(cw_random *r)
{
    return cw_double_of_bits(1 + cw_random_next(r) % cw_double_bits(DBL_MAX));
}

static double between(cw_random *r, double low, double high)
{
    return low + cw_random_unit(r) * (high - low);
}

/* In (-1, 1), at every scale down to 2^-63. */
static double any_small(cw_random *r)
{
    double x = between(r, -1, 1);
    return ldexp(x, -(int)(cw_random_next(r) % 64));
}

typedef struct worst {
    double ulps, x, y;
} worst;

static void compare(worst *w, double got, long double exact, double x, double y)
{
    if (isinf(got) && exact > DBL_MAX)
        return;
    int exponent = fabsl(exact) < DBL_MIN ? DBL_MIN_EXP - 1 : ilogbl(exact);
    double ulps = (double)ldexpl(fabsl(got - exact), DBL_MANT_DIG - 1 - exponent);
    if (isnan(ulps) || ulps > w->ulps)
        *w = (worst){ulps, x, y};
}

static bool within(worst w, double ulps)
{
    printf("worst %.3f ULP at (%a, %a) ", w.ulps, w.x, w.y);
    return w.ulps < ulps;
}

static void log_is_within_one_ulp(void)
{
    cw_random r = cw_random_stream(1, 0);
    worst w = {0};
    for (int i = 0; i < rounds(); i++) {
        double x = any_positive(&r);
        compare(&w, cw_log(x), logl(x), x, 0);
        x = between(&r, 0.25, 4);
        compare(&w, cw_log(x), logl(x), x, 0);
        x = 1 + any_small(&r);
        compare(&w, cw_log(x), logl(x), x, 0);
    }
    CU_ASSERT(within(w, ALLOWED_ULPS));
}

static void exp_is_within_one_ulp(void)
{
    cw_random r = cw_random_stream(2, 0);
    worst w = {0};
    for (int i = 0; i < rounds(); i++) {
        double x = between(&r, -750, 715);
        compare(&w, cw_exp(x), expl(x), x, 0);
        x = 4 * any_small(&r);
        compare(&w, cw_exp(x), expl(x), x, 0);
    }
    CU_ASSERT(within(w, ALLOWED_ULPS));
}

static void pow_is_within_one_ulp(void)
{
    cw_random r = cw_random_stream(3, 0);
    worst w = {0};
    for (int i = 0; i < rounds(); i++) {
        double x = i % 3 == 0   ? any_positive(&r)
                   : i % 3 == 1 ? between(&r, 0.5, 2)
                                : 1 + any_small(&r);
        if (x == 1)
            continue;
        double y = between(&r, -750, 715) / cw_log(x); /* results from 0 to overflow */
        compare(&w, cw_pow(x, y), powl(x, y), x, y);
        y = 8 * any_small(&r);
        compare(&w, cw_pow(x, y), powl(x, y), x, y);
    }
    CU_ASSERT(within(w, ALLOWED_ULPS));
}

static void log_one_plus_keeps_small_arguments(void)
{
    cw_random r = cw_random_stream(4, 0);
    worst w = {0};
    for (int i = 0; i < rounds(); i++) {
        double x = any_small(&r);
        compare(&w, cw_log_one_plus(x), log1pl(x), x, 0);
    }
    CU_ASSERT(within(w, 4));
    CU_ASSERT(cw_log_one_plus(-1) == -INFINITY);
}

static void exact_powers_are_exact(void)
{
    int wrong = 0;
    for (int base = -300; base <= 300; base++) {
        double power = 1;
        for (int n = 0; n < 60 && fabs(power) < 0x1p53; n++) {
            wrong += cw_pow(base, n) != power;
            power *= base;
        }
        wrong += cw_pow(base * base, 0.5) != fabs((double)base);
    }
    for (int n = -1074; n <= 1023; n++)
        wrong += cw_pow(2, n) != ldexp(1, n);
    cw_random r = cw_random_stream(5, 0);
    for (int i = 0; i < rounds(); i++) {
        double x = any_positive(&r);
        wrong += cw_pow(x, 1) != x;
    }
    CU_ASSERT_EQUAL(wrong, 0);
}

/* Zeroes and infinities must match in sign too, and a NaN must be the canonical one. */
static bool agrees(const char *function, double x, double y, double got, double expected)
{
    uint64_t bits = cw_double_bits(got);
    uint64_t wanted = isnan(expected) ? CANONICAL_NAN : cw_double_bits(expected);
    bool rounded = isfinite(expected) && expected != 0;
    if (bits == wanted || (rounded && (bits == wanted + 1 || bits == wanted - 1)))
        return true;
    printf("\n%s(%a, %a) is %a, not %a", function, x, y, got, expected);
    return false;
}

static void special_cases_are_those_of_c(void)
{
    const double magnitudes[] = {0,          DBL_TRUE_MIN,
                                 DBL_MIN,    1e-200,
                                 0.5,        1 - 0x1p-53,
                                 1,          1 + 0x1p-52,
                                 1.5,        2,
                                 3,          709.78,
                                 709.79,     745.13,
                                 745.14,     1024,
                                 1074,       1076,
                                 0x1p32 + 1, 0x1p53 - 1,
                                 0x1p53,     0x1p63,
                                 DBL_MAX,    INFINITY,
                                 NAN,        cw_double_of_bits(CANONICAL_NAN + 5)};
    double values[2 * COUNT(magnitudes)];
    for (size_t i = 0; i < COUNT(values); i++)
        values[i] = i % 2 ? -magnitudes[i / 2] : magnitudes[i / 2];
    for (size_t i = 0; i < COUNT(values); i++) {
        double x = values[i];
        CU_ASSERT(agrees("log", x, 0, cw_log(x), log(x)));
        CU_ASSERT(agrees("exp", x, 0, cw_exp(x), exp(x)));
        for (size_t j = 0; j < COUNT(values); j++)
            CU_ASSERT(agrees("pow", x, values[j], cw_pow(x, values[j]), pow(x, values[j])));
    }
    CU_ASSERT(cw_exp(0) == 1);
}

static bool pinned(uint64_t digest, uint64_t expected)
{
    if (digest != expected)
        printf("\nthe digest is 0x%016" PRIx64, digest);
    return digest == expected;
}

/* A change here changes the result of users' runs. */
static void bits_are_pinned(void)
{
    CU_ASSERT(cw_log(10) == 0x1.26bb1bbb55516p+1);
    CU_ASSERT(cw_exp(1) == 0x1.5bf0a8b145769p+1);
    CU_ASSERT(cw_pow(2, 0.5) == 0x1.6a09e667f3bcdp+0);

    cw_random r = cw_random_stream(6, 0);
    uint64_t logs = 0;
    uint64_t exps = 0;
    uint64_t powers = 0;
    for (int i = 0; i < 100000; i++) {
        double x = i % 2 ? any_positive(&r) : between(&r, 0.25, 4);
        double y = between(&r, -750, 715);
        logs = cw_mix(logs ^ cw_double_bits(cw_log(x)));
        exps = cw_mix(exps ^ cw_double_bits(cw_exp(y)));
        powers = cw_mix(powers ^ cw_double_bits(cw_pow(x, y / cw_log(x))));
    }
    CU_ASSERT(pinned(logs, 0x51d25fdb1532fce0));
    CU_ASSERT(pinned(exps, 0x2507fe16a3e157ae));
    CU_ASSERT(pinned(powers, 0x0218eddc0c0c2c59));
}

TEST_MAIN(TEST(log_is_within_one_ulp), TEST(exp_is_within_one_ulp), TEST(pow_is_within_one_ulp),
          TEST(log_one_plus_keeps_small_arguments), TEST(exact_powers_are_exact),
          TEST(special_cases_are_those_of_c), TEST(bits_are_pinned))
