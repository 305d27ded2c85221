/* runtime/sweep/runner.h: the process in which a sweep's run takes place. */
#ifndef CW_RUNTIME_SWEEP_RUNNER_H
#define CW_RUNTIME_SWEEP_RUNNER_H

#include "cwarp_run.h"
#include "proto/lifeline.pb-c.h"

/* Within Quarters.dir: takes the temporary folders of runs, which a kill would leave behind. */
#define CW_SWEEP_SCRATCH "scratch"

/* Answers each Errand on standard input with Words, of which the last has the Outcome. */
_Noreturn void cw_runner_serve(const Cwpb__Quarters *quarters, const Cwpb__Ticket *ticket,
                               const cw_options *program);

#endif
