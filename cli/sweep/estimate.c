/* cli/sweep/estimate.c: running sums, and Student's distribution. */
#include "estimate.h"

#include <math.h>

#define BEYOND_ANY_QUANTILE 1e5 /* 99.99% with one degree of freedom is 6,366 */
enum { REMEMBERED = 1024 };

/* The sum is exact for whole numbers, and the bounds make the mean exact for equal values. */
static double mean_of(const sample *values)
{
    return values->count ? fmin(fmax(values->sum / values->count, values->min), values->max) : NAN;
}

/* Welford's update, which stays accurate when the values are large and close together. */
void sample_add(sample *values, double value)
{
    if (isnan(value))
        return;
    if (!values->count) {
        *values = (sample){1, value, 0, value, value};
        return;
    }
    double gap = value - mean_of(values);
    values->count++;
    values->squares += gap * gap * (values->count - 1) / values->count;
    values->sum += value;
    values->min = fmin(values->min, value);
    values->max = fmax(values->max, value);
}

/* The chance that |T| < t, which for whole degrees of freedom is a finite series in the angle
 * whose tangent is t / sqrt(freedom) (Abramowitz and Stegun, section 26.7). */
static double chance_within(double t, unsigned freedom)
{
    double cosine_squared = freedom / (freedom + t * t);
    double sine = t / sqrt(freedom + t * t);
    double term = freedom % 2 ? sqrt(cosine_squared) : 1;
    double series = 0;
    for (unsigned power = freedom % 2; power + 2 <= freedom; power += 2) {
        series += term;
        term *= cosine_squared * (power + 1) / (power + 2);
    }
    return freedom % 2 ? (atan(t / sqrt(freedom)) + sine * series) * M_2_PI : sine * series;
}

static double quantile(unsigned freedom, double chance)
{
    static struct {
        unsigned freedom;
        double chance, t;
    } known[REMEMBERED];
    unsigned at = freedom % REMEMBERED;
    if (known[at].freedom == freedom && known[at].chance == chance)
        return known[at].t;
    double low = 0;
    double high = BEYOND_ANY_QUANTILE;
    for (double middle; (middle = (low + high) / 2) > low && middle < high;)
        *(chance_within(middle, freedom) < chance ? &low : &high) = middle;
    known[at].freedom = freedom;
    known[at].chance = chance;
    return known[at].t = high;
}

estimate estimate_from(const sample *values, double confidence)
{
    if (values->count < 2)
        return (estimate){mean_of(values), NAN, NAN};
    double deviation = sqrt(values->squares / (values->count - 1));
    double t = quantile(values->count - 1, confidence / 100);
    return (estimate){mean_of(values), deviation, t * deviation / sqrt(values->count)};
}
