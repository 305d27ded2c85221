/* runtime/processes/children.h: LP processes on this machine, from the outside.
 *
 * Invariant: none outlives its parent. That kills and reaps each however it ends, and if it is
 * itself killed, the kernel kills them. */
#ifndef CW_RUNTIME_PROCESSES_CHILDREN_H
#define CW_RUNTIME_PROCESSES_CHILDREN_H

#include "proto/lifeline.pb-c.h"
#include "runtime/job.h"
#include "runtime/processes/launcher.h"

#include <sys/types.h>

/* Starts options->lp_command or, given a model to inherit, a fork, which makes a ZeroMQ
 * context of its own and never touches its parent's. Returns its lifeline, or -1 and a problem. */
int cw_child_spawn(pid_t *child, const cw_options *options, const cw_builder *inherited,
                   const Cwpb__Quarters *quarters, cw_problem *problem);
/* Kills it, unless it has ended already. */
cw_death cw_child_reap(pid_t child);

/* The launcher for --lps. */
cw_launcher *cw_children_launcher(const cw_job *job);

#endif
