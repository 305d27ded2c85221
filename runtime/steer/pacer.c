/* runtime/steer/pacer.c: the paced time, and the lag behind it. */
#include "runtime/steer/pacer.h"

#include <math.h>

#define SECONDS_BETWEEN_WARNINGS 10.0

void cw_pacer_start(cw_pacer *pacer, double time, double clock)
{
    pacer->is_going = pacer->rate > 0;
    pacer->time = time;
    pacer->clock = clock;
    pacer->lag = 0;
}

double cw_pacer_time(const cw_pacer *pacer, double clock)
{
    return pacer->is_going ? pacer->time + (clock - pacer->clock) * pacer->rate : INFINITY;
}

bool cw_pacer_measure(cw_pacer *pacer, double committed, double clock)
{
    if (!pacer->is_going)
        return false;
    pacer->lag = fmax((cw_pacer_time(pacer, clock) - committed) / pacer->rate, 0);
    pacer->greatest_lag = fmax(pacer->greatest_lag, pacer->lag);
    if (pacer->lag <= pacer->tolerance ||
        (pacer->warned_at && clock < pacer->warned_at + SECONDS_BETWEEN_WARNINGS))
        return false;
    pacer->warned_at = clock;
    return true;
}
