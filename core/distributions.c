/* core/distributions.c: the continuous distributions, under the invariant of distributions.h. */
#include "core/distributions.h"

#include "core/context.h"
#include "core/portable_math.h"
#include "core/random.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* What a failed call returns. With 0, a loop that adds up delays would never end. */
#define AFTER_FAILURE 1.0

#define FINITE(cw, x) CW_REQUIRE(cw, x, isfinite(x), "finite")
#define POSITIVE(cw, x) CW_REQUIRE(cw, x, (x) > 0 && (x) <= DBL_MAX, "finite and above 0")
#define NOT_NEGATIVE(cw, x) CW_REQUIRE(cw, x, (x) >= 0 && (x) <= DBL_MAX, "finite and at least 0")
#define INTERVAL(cw, low, high)                                                                    \
    (FINITE(cw, low) && CW_REQUIRE(cw, high, (high) >= (low) && isfinite((high) - (low)),          \
                                   "at least low, by a finite amount"))

void cw_bad_argument(cw_ctx *cw, const char *function, const char *argument, double value,
                     const char *rule)
{
    char text[32] = "NaN"; /* printf would show its sign, which depends on the CPU */
    if (!isnan(value)) {
        snprintf(text, sizeof text, "%.15g", value);
        if (strtod(text, NULL) != value)
            snprintf(text, sizeof text, "%.17g", value);
    }
    cw_fail(cw, "%s: %s is %s, but must be %s", function, argument, text, rule);
}

/* ---- Uniform ---- */

double cw_uniform(cw_ctx *cw)
{
    return cw_random_unit(cw_ctx_random(cw));
}

double cw_between(cw_ctx *cw, double low, double high)
{
    if (!INTERVAL(cw, low, high))
        return AFTER_FAILURE;
    for (;;) {
        double x = low + cw_uniform(cw) * (high - low);
        if (x < high || low == high) /* rounding can reach high */
            return x;
    }
}

double cw_triangular(cw_ctx *cw, double low, double mode, double high)
{
    if (!INTERVAL(cw, low, high) ||
        !CW_REQUIRE(cw, mode, mode >= low && mode <= high, "from low to high"))
        return AFTER_FAILURE;
    double u = cw_uniform(cw);
    if (low == high)
        return low;
    double width = high - low;
    double rising = (mode - low) / width;
    double x =
        u < rising ? low + width * sqrt(u * rising) : high - width * sqrt((1 - u) * (1 - rising));
    if (x < low)
        return low;
    return x > high ? high : x;
}

/* ---- Exponential, by the ziggurat method (Marsaglia and Tsang, 2000) ----
 *
 * Rectangles of equal area cover the density: layer i spans [0, edge[i]) between height[i] and
 * height[i + 1]. A point left of edge[i + 1] is under the curve whatever its height. The part of
 * layer 0 that sticks out beyond TAIL_START has the area of the tail, and stands for it. */

#define LAYERS 256
#define TAIL_START 7.69711747013105 /* by bisection: the one that makes the layers end at 1 */

/* Constant once the library has loaded. */
static double edge[LAYERS + 1];
static double height[LAYERS + 1];

__attribute__((constructor)) static void build_ziggurat(void)
{
    edge[0] = TAIL_START + 1;
    edge[1] = TAIL_START;
    height[1] = cw_exp(-TAIL_START);
    double area = edge[0] * height[1];
    for (int i = 2; i < LAYERS; i++) {
        height[i] = height[i - 1] + area / edge[i - 1];
        edge[i] = -cw_log(height[i]);
    }
    height[LAYERS] = 1;
}

typedef struct point {
    size_t layer;
    double x;
} point;

static inline point draw_point(cw_random *stream)
{
    uint64_t bits = cw_random_next(stream);
    size_t layer = bits % LAYERS;
    return (point){layer, (double)(int64_t)(bits >> 11) * 0x1p-53 * edge[layer]};
}

/* y < exp(-x). The curve lies under its chord and over its tangent, which decide nearly always. The
 * margin is far above their rounding, so the answer is the same. */
static bool is_under_curve(point p, double y)
{
    const double margin = 1e-9;
    double left = edge[p.layer + 1];
    double top = height[p.layer + 1];
    if (y < top * (1 - (p.x - left)) - margin)
        return true;
    if ((top - y + margin) * (edge[p.layer] - left) < (top - height[p.layer]) * (p.x - left))
        return false;
    return y < cw_exp(-p.x);
}

/* About one draw in 45 comes here. */
__attribute__((noinline)) static double exponential_from_overhang(cw_random *stream, point p,
                                                                  double mean)
{
    double offset = 0;
    for (; p.x >= edge[p.layer + 1]; p = draw_point(stream)) {
        if (p.layer == 0) {
            offset += TAIL_START; /* the tail is the whole distribution again, shifted */
            continue;
        }
        double bottom = height[p.layer];
        double y = bottom + cw_random_unit(stream) * (height[p.layer + 1] - bottom);
        if (is_under_curve(p, y))
            break;
    }
    return (offset + p.x) * mean;
}

static inline double exponential(cw_random *stream, double mean)
{
    point p = draw_point(stream);
    if (__builtin_expect(p.x < edge[p.layer + 1], 1))
        return p.x * mean;
    return exponential_from_overhang(stream, p, mean);
}

__attribute__((cold, noinline)) static double exponential_of_odd_mean(cw_ctx *cw, double mean)
{
    if (mean == 0)
        return exponential(cw_ctx_random(cw), 0);
    cw_bad_argument(cw, "cw_exponential", "mean", mean, "finite and at least 0");
    return AFTER_FAILURE;
}

double cw_exponential(cw_ctx *cw, double mean)
{
    /* One comparison finds infinity, NaN and everything with a minus sign, -0 included. */
    if (cw_double_bits(mean) >= cw_double_bits(INFINITY))
        return exponential_of_odd_mean(cw, mean);
    return exponential(cw_ctx_random(cw), mean);
}

double cw_weibull(cw_ctx *cw, double shape, double scale)
{
    if (!POSITIVE(cw, shape) || !POSITIVE(cw, scale))
        return AFTER_FAILURE;
    return scale * cw_exp(cw_log(cw_exponential(cw, 1)) / shape);
}

double cw_pareto(cw_ctx *cw, double shape, double minimum)
{
    if (!POSITIVE(cw, shape) || !POSITIVE(cw, minimum))
        return AFTER_FAILURE;
    return minimum * cw_exp(cw_exponential(cw, 1) / shape);
}

/* ---- Normal and its kin ---- */

/* Marsaglia's polar method. Its second sample is dropped: to keep it would be more state. */
static double standard_normal(cw_ctx *cw)
{
    for (;;) {
        double x = 2 * cw_uniform(cw) - 1;
        double y = 2 * cw_uniform(cw) - 1;
        double square = x * x + y * y;
        if (square < 1 && square > 0)
            return x * sqrt(-2 * cw_log(square) / square);
    }
}

double cw_normal(cw_ctx *cw, double mean, double deviation)
{
    if (!FINITE(cw, mean) || !NOT_NEGATIVE(cw, deviation))
        return AFTER_FAILURE;
    return mean + deviation * standard_normal(cw);
}

double cw_lognormal(cw_ctx *cw, double mu, double sigma)
{
    if (!FINITE(cw, mu) || !NOT_NEGATIVE(cw, sigma))
        return AFTER_FAILURE;
    return cw_exp(mu + sigma * standard_normal(cw));
}

/* For shape >= 1, as the cube of a normal (Marsaglia and Tsang, 2000). */
static double standard_gamma(cw_ctx *cw, double shape)
{
    double d = shape - 1.0 / 3;
    double spread = 1 / (3 * sqrt(d));
    for (;;) {
        double z = standard_normal(cw);
        double root = 1 + spread * z;
        if (root <= 0)
            continue;
        double cube = root * root * root;
        double square = z * z;
        double u = cw_uniform(cw);
        if (u < 1 - 0.0331 * square * square || /* a lower bound that spares the logarithms */
            cw_log(u) < 0.5 * square + d * (1 - cube + cw_log(cube)))
            return d * cube;
    }
}

double cw_gamma(cw_ctx *cw, double shape, double scale)
{
    if (!POSITIVE(cw, shape) || !POSITIVE(cw, scale))
        return AFTER_FAILURE;
    if (shape >= 1)
        return standard_gamma(cw, shape) * scale;
    double larger = standard_gamma(cw, shape + 1);
    return larger * cw_exp(-cw_exponential(cw, 1) / shape) * scale;
}
