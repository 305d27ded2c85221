/* runtime/recovery/recovery.h: a run as a series of attempts. After a setback all LPs are started
 * afresh from the last checkpoint, on whatever hosts are left.
 *
 * A crash may be speculation's doing, since a handler can be shown a state that no true run has. So
 * the next attempt is sequential, until it has passed that point and written a checkpoint.
 *
 * Invariant: the attempts are finite. A crash in a sequential attempt ends the run, and so does a
 * row of setbacks in which GVT gets no further. */
#ifndef CW_RUNTIME_RECOVERY_RECOVERY_H
#define CW_RUNTIME_RECOVERY_RECOVERY_H

#include "runtime/coordinator.h"
#include "runtime/processes/launcher.h"

#include <limits.h>

typedef struct cw_recovery {
    cw_coordinator *coordinator;
    cw_launcher *launcher;
    const cw_protocol *protocol; /* as asked for */
    struct {
        cw_stamp furthest; /* GVT, over all attempts */
        unsigned futile;   /* attempts in a row that did not pass it */
        cw_detour detour;  /* for the next attempt, if it is taken; else the last one */
        double attempt_began;
    } course;
    char dir[PATH_MAX], model_file[PATH_MAX]; /* off the heap, for a handover */
} cw_recovery;

/* Returns when the run is done or the job has a problem. Without a launcher, the LPs are in this
 * process. */
void cw_drive(cw_coordinator *c, cw_launcher *launcher);

#endif
