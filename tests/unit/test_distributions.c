/* tests/unit/test_distributions.c: goodness of fit, moments, edge cases and pinned samples.
 *
 * Seeds are fixed, so a check passes always or never. The bounds are five standard errors. */
#include "core/context.h"
#include "core/distributions.h"
#include "core/portable_math.h"
#include "core/random.h"
#include "tests/unit/suite.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define BOUND 5.0

static cw_entity entity;
static cw_ctx context;
static cw_ctx *const cw = &context;

static void reseed(uint64_t seed)
{
    cw_ctx_init_random(cw, &entity);
    *cw_ctx_random(cw) = cw_random_stream(seed, 0);
}

static long samples(long usual)
{
    if (suite_soaking())
        return usual * 100;
    return suite_sanitized() ? usual / 10 : usual;
}

/* ---- Judging samples. Each is mapped through its distribution function, to become uniform. ----
 */

enum { EVEN_BINS = 128, TAIL_BINS = 16, BINS = EVEN_BINS + 2 * TAIL_BINS };

typedef struct tally {
    double mean, variance; /* in theory */
    long count;
    double powers[5]; /* sums of the powers of the standardised samples */
    long bins[BINS];
    int depth; /* each outermost bin is halved so many times, while 16 samples are expected there */
} tally;

static tally tally_of(long count, double mean, double variance)
{
    int depth = ilogb((double)count / EVEN_BINS / 16);
    return (tally){mean, variance, count, .depth = depth < TAIL_BINS ? depth : TAIL_BINS};
}

static void add(tally *t, double x, double quantile)
{
    CU_ASSERT_FATAL(quantile >= 0 && quantile <= 1);
    double z = (x - t->mean) / sqrt(t->variance);
    t->powers[1] += z;
    t->powers[2] += z * z;
    t->powers[4] += z * z * z * z;

    double from_end = fmin(quantile, 1 - quantile) * EVEN_BINS;
    int bin = TAIL_BINS + (int)fmin(from_end, EVEN_BINS * 0.5 - 1);
    for (; bin > TAIL_BINS - t->depth && from_end < 0.5; bin--)
        from_end *= 2;
    t->bins[quantile < 0.5 ? bin : BINS - 1 - bin]++;
}

/* Pearson's statistic, as a standard normal (Wilson and Hilferty). */
static double misfit(const tally *t)
{
    int last = TAIL_BINS - t->depth;
    double statistic = 0;
    for (int bin = last; bin < BINS / 2; bin++) {
        int halvings = bin > TAIL_BINS ? 0 : TAIL_BINS - bin + (bin > last);
        double expected = ldexp((double)t->count / EVEN_BINS, -halvings);
        statistic += pow((double)t->bins[bin] - expected, 2) / expected;
        statistic += pow((double)t->bins[BINS - 1 - bin] - expected, 2) / expected;
    }
    double freedom = BINS - 2 * last - 1;
    return (cbrt(statistic / freedom) - 1 + 2 / (9 * freedom)) / sqrt(2 / (9 * freedom));
}

static bool fits(const tally *t)
{
    double n = (double)t->count;
    double mean_error = t->powers[1] / sqrt(n);
    double variance_error = (t->powers[2] - n) / sqrt(t->powers[4] - 2 * t->powers[2] + n);
    if (misfit(t) < BOUND && fabs(mean_error) < BOUND && fabs(variance_error) < BOUND)
        return true;
    printf("\nstandard errors off: shape %.1f, mean %.1f, variance %.1f ", misfit(t), mean_error,
           variance_error);
    return false;
}

/* `quantile` is an expression in the sample, x. */
#define ASSERT_FITS(usual_count, sample, mean, variance, quantile)                                 \
    do {                                                                                           \
        reseed(__LINE__);                                                                          \
        tally t = tally_of(samples(usual_count), mean, variance);                                  \
        for (long drawn = 0; drawn < t.count; drawn++) {                                           \
            double x = (double)(sample);                                                           \
            add(&t, x, quantile);                                                                  \
        }                                                                                          \
        CU_ASSERT(fits(&t));                                                                       \
    } while (0)

/* Spreads a whole number evenly over the quantiles that it stands for. */
static double spread(double from, double to)
{
    return from + cw_uniform(cw) * (to - from);
}

static double normal_quantile(double z)
{
    return erfc(-z * M_SQRT1_2) / 2;
}

static double gamma_quantile(double shape, double x)
{
    double term = exp(shape * log(x) - x - lgamma(shape + 1));
    double sum = 0;
    for (int n = 1; term > sum * 1e-14; n++) {
        sum += term;
        term *= x / (shape + n);
    }
    return fmin(sum, 1);
}

/* cumulative[k] is the chance of a count below k. */
static double cumulative[20000];

static double tabulated(double count)
{
    size_t k = (size_t)count;
    return k + 1 < COUNT(cumulative) ? fmin(spread(cumulative[k], cumulative[k + 1]), 1) : NAN;
}

static void tabulate_poisson(double mean)
{
    for (size_t k = 0; k + 1 < COUNT(cumulative); k++)
        cumulative[k + 1] =
            cumulative[k] + exp((double)k * log(mean) - mean - lgamma((double)k + 1));
}

static void tabulate_binomial(double trials, double p)
{
    double log_chance = trials * log1p(-p);
    for (size_t k = 0; k + 1 < COUNT(cumulative); k++) {
        cumulative[k + 1] = cumulative[k] + exp(log_chance);
        log_chance += log(fmax(trials - (double)k, 0) / ((double)k + 1) * p / (1 - p));
    }
}

/* ---- Fit ---- */

static void the_judge_notices_a_missing_tail(void)
{
    reseed(1);
    tally t = tally_of(4000000, 1, 1);
    for (long i = 0; i < t.count; i++) {
        double x = fmin(cw_exponential(cw, 1), 9); /* one sample in 8,000 is cut */
        add(&t, x, -expm1(-x));
    }
    CU_ASSERT(misfit(&t) > BOUND);
}

static void uniform_distributions_fit(void)
{
    ASSERT_FITS(500000, cw_uniform(cw), 0.5, 1.0 / 12, x);
    ASSERT_FITS(500000, cw_between(cw, -3, 9), 3, 12, (x + 3) / 12);
    ASSERT_FITS(500000, cw_bits(cw) % 1024, 511.5, (1024 * 1024 - 1) / 12.0,
                spread(x, x + 1) / 1024);
    ASSERT_FITS(500000, cw_below(cw, 7), 3, 4, spread(x, x + 1) / 7);
    ASSERT_FITS(500000, cw_below(cw, UINT64_MAX), 0x1p63, 0x1p128 / 12, x * 0x1p-64);
    /* Without rejection, half of these would be multiples of 3. */
    ASSERT_FITS(500000, cw_below(cw, UINT64_C(3) << 62) % 3, 1, 2.0 / 3, spread(x, x + 1) / 3);
}

static void first_draws_of_neighbouring_streams_fit(void)
{
    uint64_t next = 0;
    ASSERT_FITS(500000, (*cw_ctx_random(cw) = cw_random_stream(1, next++), cw_uniform(cw)), 0.5,
                1.0 / 12, x);
    ASSERT_FITS(500000, (reseed(next++), cw_uniform(cw)), 0.5, 1.0 / 12, x);
}

static void exponential_fits(void)
{
    /* So many that the tail beyond the ziggurat's base, 1 in 2,200, spans several bins. */
    ASSERT_FITS(10000000, cw_exponential(cw, 0.9), 0.9, 0.81, -expm1(-x / 0.9));
}

static void normal_and_lognormal_fit(void)
{
    ASSERT_FITS(2000000, cw_normal(cw, -5, 3), -5, 9, normal_quantile((x + 5) / 3));
    ASSERT_FITS(500000, cw_lognormal(cw, 1, 0.5), exp(1.125), expm1(0.25) * exp(2.25),
                normal_quantile((log(x) - 1) / 0.5));
}

static void gamma_fits(void)
{
    const double shapes[] = {0.1, 0.99, 1, 3, 40.5};
    for (size_t i = 0; i < COUNT(shapes); i++) {
        double shape = shapes[i];
        ASSERT_FITS(300000, cw_gamma(cw, shape, 2), 2 * shape, 4 * shape,
                    gamma_quantile(shape, x / 2));
    }
    ASSERT_FITS(300000, cw_gamma(cw, 1e16, 1), 1e16, 1e16, normal_quantile((x - 1e16) / 1e8));
}

static void weibull_pareto_and_triangular_fit(void)
{
    ASSERT_FITS(500000, cw_weibull(cw, 0.5, 3), 6, 180, -expm1(-sqrt(x / 3)));
    ASSERT_FITS(500000, cw_weibull(cw, 2, 1), sqrt(M_PI) / 2, 1 - M_PI / 4, -expm1(-x * x));
    ASSERT_FITS(500000, cw_pareto(cw, 10, 9), 10, 1.25, 1 - pow(9 / x, 10));
    ASSERT_FITS(500000, cw_triangular(cw, 1, 2, 6), 3, 21.0 / 18,
                x < 2 ? (x - 1) * (x - 1) / 5 : 1 - (6 - x) * (6 - x) / 20);
    ASSERT_FITS(200000, cw_triangular(cw, 0, 0, 1), 1.0 / 3, 1.0 / 18, x * (2 - x));
    ASSERT_FITS(200000, cw_triangular(cw, 0, 1, 1), 2.0 / 3, 1.0 / 18, x * x);
}

static void bernoulli_and_choose_fit(void)
{
    ASSERT_FITS(500000, cw_bernoulli(cw, 0.25), 0.25, 0.1875,
                x == 0 ? spread(0, 0.75) : spread(0.75, 1));
    const double weights[] = {0, 2, 0, 5, 1, 0};
    const double below[] = {NAN, 0, 0.25, 0.25, 0.875, 1, NAN};
    ASSERT_FITS(500000, cw_choose(cw, weights, COUNT(weights)), 2.625, 0.984375,
                x == 2 ? NAN : spread(below[(int)x], below[(int)x + 1]));
}

static void geometric_fits(void)
{
    const double chances[] = {0.9, 0.3, 1e-3, 1e-17};
    for (size_t i = 0; i < COUNT(chances); i++) {
        double p = chances[i];
        ASSERT_FITS(300000, cw_geometric(cw, p), (1 - p) / p, (1 - p) / (p * p),
                    spread(-expm1(x * log1p(-p)), -expm1((x + 1) * log1p(-p))));
    }
}

static void poisson_fits(void)
{
    const double means[] = {0.01, 1, 9.99, 10, 17.3, 250, 10000};
    for (size_t i = 0; i < COUNT(means); i++) {
        double mean = means[i];
        tabulate_poisson(mean);
        ASSERT_FITS(500000, cw_poisson(cw, mean), mean, mean, tabulated(x));
    }
    ASSERT_FITS(500000, cw_poisson(cw, 1e15), 1e15, 1e15, normal_quantile((x - 1e15) / sqrt(1e15)));
}

static void binomial_fits(void)
{
    const double cases[][2] = {{1, 0.3},   {19, 0.5},    {20, 0.5},     {100, 0.97},  {100, 0.8},
                               {1e4, 0.4}, {1e4, 0.001}, {1e15, 3e-15}, {1e15, 5e-14}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        double n = cases[i][0];
        double p = cases[i][1];
        tabulate_binomial(n, p);
        ASSERT_FITS(500000, cw_binomial(cw, (uint64_t)n, p), n * p, n * p * (1 - p), tabulated(x));
    }
    ASSERT_FITS(500000, cw_binomial(cw, (uint64_t)1e15, 0.25), 2.5e14, 1.875e14,
                normal_quantile((x - 2.5e14) / sqrt(1.875e14)));
}

/* ---- Edges ---- */

static void degenerate_arguments_give_the_only_value(void)
{
    reseed(1);
    const double tiny_weights[] = {0, DBL_TRUE_MIN, 0};
    for (int i = 0; i < 1000; i++) {
        CU_ASSERT(cw_below(cw, 1) == 0);
        CU_ASSERT(cw_between(cw, 2, 2) == 2);
        CU_ASSERT(cw_between(cw, 1, 1 + DBL_EPSILON) == 1);
        CU_ASSERT(!cw_bernoulli(cw, 0) && cw_bernoulli(cw, 1));
        CU_ASSERT(cw_double_bits(cw_exponential(cw, 0)) == 0);
        CU_ASSERT(cw_double_bits(cw_exponential(cw, -0.0)) == 0);
        CU_ASSERT(cw_normal(cw, 3, 0) == 3);
        CU_ASSERT(cw_lognormal(cw, 0, 0) == 1);
        CU_ASSERT(cw_triangular(cw, 4, 4, 4) == 4);
        CU_ASSERT(cw_geometric(cw, 1) == 0);
        CU_ASSERT(cw_geometric(cw, DBL_TRUE_MIN) == UINT64_MAX);
        CU_ASSERT(cw_poisson(cw, 0) == 0);
        CU_ASSERT(cw_binomial(cw, 0, 0.5) == 0);
        CU_ASSERT(cw_binomial(cw, 50, 0) == 0 && cw_binomial(cw, 50, 1) == 50);
        CU_ASSERT(cw_choose(cw, tiny_weights, 3) == 1);
    }
}

static void extreme_arguments_give_no_nan(void)
{
    reseed(1);
    const double extremes[] = {DBL_TRUE_MIN, 1e-300, 1, 1e300, DBL_MAX};
    for (size_t i = 0; i < 100 * COUNT(extremes) * COUNT(extremes); i++) {
        double a = extremes[i % COUNT(extremes)];
        double b = extremes[i / COUNT(extremes) % COUNT(extremes)];
        CU_ASSERT(cw_exponential(cw, a) >= 0);
        CU_ASSERT(!isnan(cw_normal(cw, a, b)));
        CU_ASSERT(cw_lognormal(cw, -a, b) >= 0);
        CU_ASSERT(cw_gamma(cw, a, b) >= 0);
        CU_ASSERT(cw_weibull(cw, a, b) >= 0);
        CU_ASSERT(cw_pareto(cw, a, b) >= b);
        double x = cw_triangular(cw, 0, fmin(a, b), b);
        CU_ASSERT(x >= 0 && x <= b);
    }
}

static void both_wide_products_agree(void)
{
    cw_wide largest = cw_multiply_by_halves(UINT64_MAX, UINT64_MAX);
    CU_ASSERT(largest.high == UINT64_MAX - 1 && largest.low == 1);
    reseed(1);
    for (int i = 0; i < 10000; i++) {
        uint64_t a = cw_bits(cw);
        uint64_t b = cw_bits(cw) >> (i % 64);
        CU_ASSERT(cw_multiply_by_halves(a, b).high == cw_multiply_wide(a, b).high);
    }
}

/* ---- Pinned bits. A change here changes the result of users' runs. ---- */

static bool pinned(uint64_t value, uint64_t expected)
{
    if (value != expected)
        printf("\ngot 0x%016" PRIx64 " in place of 0x%016" PRIx64, value, expected);
    return value == expected;
}

static void streams_are_pinned(void)
{
    const uint64_t vectors[][4] = {
        /* seed, stream, first draw, second draw */
        {1, 0, 0x9924c9680fa24cc2, 0xbdb29aab97fd0e83},
        {1, 1, 0x2559c15ceae7558b, 0x8e2a1f7c485f83ee},
        {0, 0, 0x0c00454a8f7d1b88, 0xf82329c5d23ce133},
        {UINT64_MAX, CW_BUILDER_STREAM, 0xa34d711ab1d0e4d8, 0xd5cd4d924a860a0e},
    };
    reseed(1);
    for (size_t i = 0; i < COUNT(vectors); i++) {
        *cw_ctx_random(cw) = cw_random_stream(vectors[i][0], vectors[i][1]);
        CU_ASSERT(pinned(cw_bits(cw), vectors[i][2]));
        CU_ASSERT(pinned(cw_bits(cw), vectors[i][3]));
    }
}

/* Enough samples to take the rare paths too. */
#define ASSERT_PINNED(bits, expected)                                                              \
    do {                                                                                           \
        reseed(1);                                                                                 \
        uint64_t digest = 0;                                                                       \
        for (int drawn = 0; drawn < 50000; drawn++)                                                \
            digest = cw_mix(digest ^ (bits));                                                      \
        CU_ASSERT(pinned(digest, expected));                                                       \
    } while (0)

static void samples_are_pinned(void)
{
    const double weights[] = {0.1, 0, 2.5, 1};
    ASSERT_PINNED(cw_double_bits(cw_uniform(cw)), 0xd20a9286177856c1);
    ASSERT_PINNED(cw_double_bits(cw_between(cw, -0.3, 7.1)), 0xfddeb72063167663);
    ASSERT_PINNED(cw_double_bits(cw_exponential(cw, 0.9)), 0x933a6a747d563a41);
    ASSERT_PINNED(cw_double_bits(cw_normal(cw, 0.1, 1.7)), 0x5d50368a9a2012fd);
    ASSERT_PINNED(cw_double_bits(cw_lognormal(cw, 0.1, 1.7)), 0x992693181e16e672);
    ASSERT_PINNED(cw_double_bits(cw_gamma(cw, 0.3, 1.7)), 0x02f35599cf7bbb10);
    ASSERT_PINNED(cw_double_bits(cw_gamma(cw, 4, 1.7)), 0xa599e4816ee7daa3);
    ASSERT_PINNED(cw_double_bits(cw_weibull(cw, 1.3, 1.7)), 0xc930139b6c968936);
    ASSERT_PINNED(cw_double_bits(cw_pareto(cw, 1.3, 1.7)), 0x9f69cf034d7523aa);
    ASSERT_PINNED(cw_double_bits(cw_triangular(cw, -0.3, 1.1, 7.1)), 0xb6d5f2697d9ac3f4);
    ASSERT_PINNED(cw_below(cw, 1000), 0x2d62cdbaf702d6b4);
    ASSERT_PINNED(cw_below(cw, UINT64_C(3) << 62), 0x10924c4b26ab338b);
    ASSERT_PINNED(cw_bernoulli(cw, 0.3), 0x56a9b95237294637);
    ASSERT_PINNED(cw_choose(cw, weights, COUNT(weights)), 0xcef84136fa9de123);
    ASSERT_PINNED(cw_geometric(cw, 0.01), 0xa2cb563c8a537a2a);
    ASSERT_PINNED(cw_poisson(cw, 3.5), 0xaef88c4dca9bad8c);
    ASSERT_PINNED(cw_poisson(cw, 14.5), 0x1e4a0e69a6e8580e);
    ASSERT_PINNED(cw_poisson(cw, 1e15), 0x7a33bd16dc07b453);
    ASSERT_PINNED(cw_binomial(cw, 30, 0.1), 0xe03793f3e8bba8a6);
    ASSERT_PINNED(cw_binomial(cw, 70, 0.7), 0xe98f68b1df6e0250);
    ASSERT_PINNED(cw_binomial(cw, (uint64_t)1e15, 0.3), 0x826eccac83a52645);
}

TEST_MAIN(TEST(the_judge_notices_a_missing_tail), TEST(uniform_distributions_fit),
          TEST(first_draws_of_neighbouring_streams_fit), TEST(exponential_fits),
          TEST(normal_and_lognormal_fit), TEST(gamma_fits), TEST(weibull_pareto_and_triangular_fit),
          TEST(bernoulli_and_choose_fit), TEST(geometric_fits), TEST(poisson_fits),
          TEST(binomial_fits), TEST(degenerate_arguments_give_the_only_value),
          TEST(extreme_arguments_give_no_nan), TEST(both_wide_products_agree),
          TEST(streams_are_pinned), TEST(samples_are_pinned))
