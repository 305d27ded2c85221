/* runtime/processes/courier.h: shares of checkpoints between an LP on another machine and the run's
 * folder. Records travel over the lifeline, since LMDB's files differ between machines.
 *
 * Invariant: a checkpoint is whole on the coordinator's disk before it counts, so it owes nothing
 * to any host. */
#ifndef CW_RUNTIME_PROCESSES_COURIER_H
#define CW_RUNTIME_PROCESSES_COURIER_H

#include "checkpoint/share.h"
#include "runtime/processes/lifeline.h"
#include "runtime/worker.h"

/* The LP's side. */
extern const cw_shelf cw_shelf_at_coordinator;

/* The coordinator's side, for one LP. All zeroes is idle. */
typedef struct cw_courier {
    cw_share_reader leaving; /* while its `dir` is set */
    cw_share_writer arriving;
} cw_courier;

void cw_courier_destroy(cw_courier *courier);
/* Sends more of what is leaving, if the line has room. */
void cw_courier_feed(cw_courier *courier, cw_lifeline *line, cw_problem *problem);
/* Stores a Word of a share. After the last it returns the CW_SAVED that the LP would have sent. */
cw_message *cw_courier_store(cw_courier *courier, const Cwpb__Word *word, const char *dir,
                             uint64_t checkpoint, uint32_t lp, cw_problem *problem);

#endif
