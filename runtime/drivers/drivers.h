/* runtime/drivers/drivers.h: three ways to carry messages between the same workers and coordinator.
 * Each returns when the coordinator is CW_OVER, with nothing left running. */
#ifndef CW_RUNTIME_DRIVERS_DRIVERS_H
#define CW_RUNTIME_DRIVERS_DRIVERS_H

#include "runtime/coordinator.h"
#include "runtime/processes/launcher.h"

/* An LP per thread, the first on the caller's. A sequential run is this with one LP. */
void cw_drive_threads(cw_coordinator *c);
/* An LP per process, each behind the pipeline. */
void cw_drive_processes(cw_coordinator *c, cw_launcher *launcher);

/* All the LPs in the caller's thread, on a network whose delays follow from the seed. */
typedef struct cw_simulated cw_simulated;
typedef struct cw_observer {
    /* Sees each message as it is sent, and may end the run by returning false. */
    bool (*sent)(void *context, cw_simulated *network, const cw_message *message);
    void *context;
    /* Optional: hears that nothing is under way though an LP is blocked, so only the timer helps.
     */
    void (*stalled)(void *context);
} cw_observer;
void cw_drive_simulated(cw_coordinator *c, uint64_t seed, const cw_observer *observer);
double cw_simulated_seconds(const cw_simulated *network);
/* The true GVT: the least event or anti-message that is unprocessed, wherever it is. */
cw_stamp cw_simulated_minimum(cw_simulated *network);

#endif
