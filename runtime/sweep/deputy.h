/* runtime/sweep/deputy.h: what a launcher's process becomes in a sweep, instead of an LP. It takes
 * Errands from its lifeline one at a time, and has a child, the runner, do each.
 *
 * Invariant: a deputy runs none of the model's code. So whatever a model does, each Errand gets one
 * Outcome, and silence means that the machine is in trouble. */
#ifndef CW_RUNTIME_SWEEP_DEPUTY_H
#define CW_RUNTIME_SWEEP_DEPUTY_H

#include "cwarp_run.h"
#include "proto/lifeline.pb-c.h"

/* Until the lifeline closes. The process must have one thread. */
_Noreturn void cw_deputy_serve(const Cwpb__Quarters *quarters, const Cwpb__Ticket *ticket,
                               const cw_options *program);

#endif
