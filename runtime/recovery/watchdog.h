/* runtime/recovery/watchdog.h: finding a handler that never returns because speculation has misled
 * it.
 *
 * GVT stands still behind such a handler, so it can't tell whether the event will stand. Instead a
 * thread in each process takes sightings of its LPs, and one judge compares them.
 *
 * Invariant: a sighting ignores what is on its way, and may be torn. But it is taken again and
 * again, so a mistake at worst delays the verdict or costs a needless rerun. */
#ifndef CW_RUNTIME_RECOVERY_WATCHDOG_H
#define CW_RUNTIME_RECOVERY_WATCHDOG_H

#include "platform/thread.h"
#include "runtime/recovery/guard.h"

#include <semaphore.h>

#define CW_SIGHTING_MILLISECONDS 100

/* Calls `report` with a sighting of each of the guard's LPs. `then` is when it last did. */
void cw_take_sightings(cw_guard *guard, double *then,
                       void (*report)(void *context, uint32_t lp, const Cwpb__Sighting *sighting),
                       void *context);

/* The judge. All zeroes is one that has heard nothing. */
typedef struct cw_watchdog {
    double longest;       /* seconds, of the run's handlers that have returned */
    _Atomic uint32_t lps; /* to judge; 0 while the run is sequential */
    cw_stamp settled[CW_MAX_LPS];
    char cause[96];
} cw_watchdog;

/* Call it whenever the plan's protocol or placement changes, which the judge's thread can't read.
 */
void cw_watchdog_follow(cw_watchdog *watchdog, const cw_plan *plan);
/* The seconds that a speculative handler may take. */
double cw_watchdog_limit(const cw_watchdog *watchdog, const cw_plan *plan);
/* True, with a verdict, if that LP's handler is to be given up. */
bool cw_watchdog_hear(cw_watchdog *watchdog, const cw_plan *plan, uint32_t lp,
                      const Cwpb__Sighting *sighting, Cwpb__Crash *verdict);

/* A thread that does both, for a run whose LPs are in this process. All zeroes is none. */
typedef struct cw_vigil {
    cw_watchdog *watchdog;
    const cw_plan *plan;
    cw_thread thread;
    sem_t over;
} cw_vigil;

bool cw_vigil_start(cw_vigil *vigil, cw_watchdog *watchdog, const cw_plan *plan,
                    cw_problem *problem);
void cw_vigil_end(cw_vigil *vigil);

#endif
