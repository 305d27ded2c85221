/* core/distributions_discrete.c: the distributions of whole numbers, under the invariant of
 * distributions.h. */
#include "core/distributions.h"

#include "core/context.h"
#include "core/portable_math.h"
#include "core/random.h"

#include <math.h>
#include <stdio.h>

/* Counts are worked out in doubles, which hold every whole number up to 9e15. */
#define MAX_COUNT 1e15
/* Below this mean a search from 0 is quick, and the hats of the rejection method don't hold. */
#define SEARCH_BELOW 10

#define PROBABILITY(cw, p) CW_REQUIRE(cw, p, (p) >= 0 && (p) <= 1, "from 0 to 1")

/* ---- Uniform and weighted choice ---- */

uint64_t cw_bits(cw_ctx *cw)
{
    return cw_random_next(cw_ctx_random(cw));
}

__attribute__((noinline)) static uint64_t below_with_rejection(cw_ctx *cw, uint64_t n,
                                                               cw_wide product)
{
    uint64_t surplus = (0 - n) % n; /* 2^64 mod n */
    while (product.low < surplus)
        product = cw_multiply_wide(cw_bits(cw), n);
    return product.high;
}

__attribute__((cold, noinline)) static uint64_t below_zero(cw_ctx *cw)
{
    cw_bad_argument(cw, "cw_below", "n", 0, "at least 1");
    return 0;
}

/* Multiply and shift (Lemire, 2019): it divides only once in 2^64 / n calls. */
uint64_t cw_below(cw_ctx *cw, uint64_t n)
{
    if (n == 0)
        return below_zero(cw);
    cw_wide product = cw_multiply_wide(cw_bits(cw), n);
    if (__builtin_expect(product.low < n, 0))
        return below_with_rejection(cw, n, product);
    return product.high;
}

bool cw_bernoulli(cw_ctx *cw, double p)
{
    return PROBABILITY(cw, p) && cw_random_unit(cw_ctx_random(cw)) < p;
}

size_t cw_choose(cw_ctx *cw, const double *weights, size_t count)
{
    if (!CW_REQUIRE(cw, count, count > 0, "at least 1"))
        return 0;
    if (!weights) {
        cw_fail(cw, "cw_choose: weights is NULL");
        return 0;
    }
    double total = 0;
    size_t last_possible = 0;
    for (size_t i = 0; i < count; i++) {
        if (!(weights[i] >= 0 && weights[i] <= DBL_MAX)) {
            char name[32];
            snprintf(name, sizeof name, "weights[%zu]", i);
            cw_bad_argument(cw, __func__, name, weights[i], "finite and at least 0");
            return 0;
        }
        total += weights[i];
        if (weights[i] > 0)
            last_possible = i;
    }
    if (total == 0 || total > DBL_MAX) {
        cw_bad_argument(cw, __func__, "the sum of the weights", total, "finite and above 0");
        return 0;
    }

    double target = cw_uniform(cw) * total;
    double sum = 0;
    for (size_t i = 0; i < last_possible; i++) {
        sum += weights[i];
        if (target < sum)
            return i;
    }
    return last_possible;
}

uint64_t cw_geometric(cw_ctx *cw, double p)
{
    if (!CW_REQUIRE(cw, p, p > 0 && p <= 1, "above 0 and at most 1"))
        return 0;
    double failures = cw_exponential(cw, 1) / -cw_log_one_plus(-p);
    return failures < 0x1p64 ? (uint64_t)failures : UINT64_MAX;
}

/* ---- Poisson and binomial ---- */

/* Inversion, where P(0) = first and P(k + 1) = P(k) (rate - k decline) / (k + 1). */
static uint64_t search(cw_ctx *cw, double first, double rate, double decline)
{
    for (;;) { /* again only if rounding left the probabilities short of u */
        double u = cw_uniform(cw);
        double probability = first;
        for (int k = 0; probability > 0; k++) {
            if (u < probability)
                return (uint64_t)k;
            u -= probability;
            probability *= (rate - k * decline) / (k + 1);
        }
    }
}

/* The log of mean^k exp(-mean) / k!, for a whole k. */
static double log_poisson(double k, double mean)
{
    if (k < 16) {
        double factorial = 1;
        for (int i = 2; i <= (int)k; i++)
            factorial *= i;
        return k * cw_log(mean) - mean - cw_log(factorial);
    }
    /* Stirling's series, arranged so that no terms the size of k log k have to cancel. */
    double w = 1 / (k * k);
    double series = (1.0 / 12 - w * (1.0 / 360 - w * (1.0 / 1260 - w * (1.0 / 1680)))) / k;
    double excess = k - mean;
    return excess - k * cw_log_one_plus(excess / mean) - 0.5 * cw_log(2 * M_PI * k) - series;
}

/* Transformed rejection (Hörmann, 1993, whose PTRS and BTRS supply the constants). A uniform u in
 * [-1/2, 1/2) becomes the candidate centre + (2a / (1/2 - |u|) + b) u, whose density nearly has
 * the shape of a bell. */
typedef struct hat {
    double a, b, centre;
    double largest; /* of the possible counts */
    double squeeze; /* in the middle, at least this share of the candidates is accepted */
} hat;

typedef struct candidate {
    double count;
    bool sure;     /* accepted by the squeeze */
    double height; /* otherwise, uniform below the hat at `count` */
} candidate;

static inline candidate propose(cw_ctx *cw, const hat *h)
{
    cw_random *stream = cw_ctx_random(cw);
    for (;;) {
        double u = cw_random_unit(stream) - 0.5;
        double v = 1 - cw_random_unit(stream);
        double margin = 0.5 - fabs(u);
        if (margin == 0)
            continue;
        double x = h->centre + (2 * h->a / margin + h->b) * u;
        if (x < 0 || x >= h->largest + 1)
            continue;
        double count = (double)(int64_t)x;
        if (margin >= 0.07 && v <= h->squeeze)
            return (candidate){count, true, 0};
        return (candidate){count, false, v / (h->a / (margin * margin) + h->b)};
    }
}

uint64_t cw_poisson(cw_ctx *cw, double mean)
{
    if (!CW_REQUIRE(cw, mean, mean >= 0 && mean <= MAX_COUNT, "from 0 to 1e15"))
        return 0;
    if (mean < SEARCH_BELOW)
        return search(cw, cw_exp(-mean), mean, 0);

    double b = 0.931 + 2.53 * sqrt(mean);
    hat h = {.a = 0.02483 * b - 0.059,
             .b = b,
             .centre = mean + 0.445, /* with the common 0.43 the hat is too low in places */
             .largest = 2 * MAX_COUNT,
             .squeeze = 0.9277 - 3.6224 / (b - 2)};
    for (;;) {
        candidate c = propose(cw, &h);
        if (c.sure ||
            cw_log(c.height * (1.1239 + 1.1328 / (b - 3.4))) <= log_poisson(c.count, mean))
            return (uint64_t)c.count;
    }
}

/* Up to a constant: a binomial is a Poisson count, given its sum with another. */
static double log_binomial(double k, double trials, double mean)
{
    return log_poisson(k, mean) + log_poisson(trials - k, trials - mean);
}

/* For p <= 1/2. */
static uint64_t binomial(cw_ctx *cw, double trials, double p)
{
    double mean = trials * p;
    if (mean < SEARCH_BELOW) {
        double odds = p / (1 - p);
        return search(cw, cw_exp(trials * cw_log_one_plus(-p)), trials * odds, odds);
    }

    double deviation = sqrt(mean * (1 - p));
    double b = 1.15 + 2.53 * deviation;
    hat h = {.a = 0.0248 * b - 0.0873 + 0.01 * p,
             .b = b,
             .centre = mean + 0.5,
             .largest = trials,
             .squeeze = 0.92 - 4.2 / b};
    double mode = (double)(int64_t)((trials + 1) * p);
    for (;;) {
        candidate c = propose(cw, &h);
        if (c.sure || cw_log(c.height * ((2.83 + 5.1 / b) * deviation)) <=
                          log_binomial(c.count, trials, mean) - log_binomial(mode, trials, mean))
            return (uint64_t)c.count;
    }
}

uint64_t cw_binomial(cw_ctx *cw, uint64_t trials, double p)
{
    if (!CW_REQUIRE(cw, trials, trials <= (uint64_t)MAX_COUNT, "at most 1e15") ||
        !PROBABILITY(cw, p))
        return 0;
    if (p > 0.5)
        return trials - binomial(cw, (double)trials, 1 - p);
    return binomial(cw, (double)trials, p);
}
