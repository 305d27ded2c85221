/* runtime/steer/pacer.h: virtual time as the wall clock would have it.
 *
 * Invariant: the paced time follows from when the pace was set, and not from the run. So a run that
 * falls behind catches up. */
#ifndef CW_RUNTIME_STEER_PACER_H
#define CW_RUNTIME_STEER_PACER_H

#include <stdbool.h>

#define CW_DEFAULT_TOLERANCE 0.1

typedef struct cw_pacer {
    double rate;        /* units a second; 0 for none */
    double tolerance;   /* seconds */
    bool is_going;      /* it stops with each pause */
    double time, clock; /* at which it was set going */
    double lag, greatest_lag;
    double warned_at; /* on the clock, or 0 */
} cw_pacer;

void cw_pacer_start(cw_pacer *pacer, double time, double clock);
/* INFINITY unless it is going. */
double cw_pacer_time(const cw_pacer *pacer, double clock);
/* Hears how far the run is. True if the lag is worth a warning. */
bool cw_pacer_measure(cw_pacer *pacer, double committed, double clock);

#endif
