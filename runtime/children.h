/* runtime/children.h: the LP processes of a run, from the outside.
 *
 * Invariant: none outlives the run. The coordinator kills and reaps each however the run ends, and
 * if the coordinator is itself killed, the kernel kills them. */
#ifndef CW_RUNTIME_CHILDREN_H
#define CW_RUNTIME_CHILDREN_H

#include "runtime/job.h"
#include "transport/node.h"

#include <sys/types.h>

typedef struct cw_child {
    pid_t pid; /* 0 once reaped */
    int lifeline;
} cw_child;

typedef CW_ARRAY(cw_child) cw_children;

/* Before the process has a ZeroMQ context, which a fork would be stuck with. */
bool cw_children_spawn(cw_children *children, cw_job *job);
/* Gives each its ticket, and then everyone everyone's address. */
bool cw_children_introduce(cw_children *children, cw_job *job, cw_node *node);
/* Reaps a child whose lifeline has closed, and makes its death the job's problem. */
void cw_children_mourn(cw_children *children, uint32_t lp, cw_job *job);
/* If `gently`, they have a moment to end by themselves. */
void cw_children_end(cw_children *children, bool gently);

#endif
