/* models/devs/parameters.h: what the bundled DEVS models share. */
#ifndef MODELS_DEVS_PARAMETERS_H
#define MODELS_DEVS_PARAMETERS_H

#include <cwarp_devs.h>

#include <inttypes.h>

/* A parameter within bounds. Any other value refuses the run, and gives the least. */
static inline int64_t bounded(cw_builder *b, const char *name, int64_t fallback, int64_t least,
                              int64_t most, const char *help)
{
    int64_t value = cw_param_int(b, name, fallback, help);
    if (value >= least && value <= most)
        return value;
    cw_refuse(b, "%s must be from %" PRId64 " to %" PRId64 ", not %" PRId64, name, least, most,
              value);
    return least;
}

static inline double probability(cw_builder *b, const char *name, double fallback, const char *help)
{
    double value = cw_param_real(b, name, fallback, help);
    if (!(value >= 0 && value <= 1))
        cw_refuse(b, "%s must be from 0 to 1", name);
    return value;
}

static inline bool declares_lookahead(cw_builder *b, bool fallback)
{
    return bounded(b, "declare", fallback, 0, 1, "1 declares the lookahead, 0 hides it");
}

enum { PERIOD = 100 };

/* A whole time within `jitter` of the period. */
static inline double draw_period(cw_devs *d, int64_t jitter)
{
    if (!jitter)
        return PERIOD;
    return (double)(PERIOD - jitter + (int64_t)cw_below(cw_devs_random(d), 2 * jitter + 1));
}

#endif
