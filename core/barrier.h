/* core/barrier.h: the LPs agree on a minimum among themselves, in one message from each to each.
 *
 * Invariant: a vote follows all that its LP had sent. So an LP that passes the barrier has every
 * event that was sent before it, and no peer is ever more than one barrier ahead. */
#ifndef CW_CORE_BARRIER_H
#define CW_CORE_BARRIER_H

#include "core/lp.h"

typedef struct cw_ballot {
    uint32_t votes;
    cw_stamp least;
    double stop; /* the least limit of a stop */
} cw_ballot;

typedef struct cw_barrier {
    uint64_t number; /* of the barriers passed */
    bool voted;
    cw_ballot ballots[2]; /* by number, modulo 2 */
} cw_barrier;

void cw_barrier_init(cw_barrier *barrier);
void cw_barrier_vote(cw_barrier *barrier, cw_lp *lp, cw_stamp least);
void cw_barrier_hear(cw_barrier *barrier, cw_lp *lp, const cw_message *vote);
/* True, with the outcome, once all have voted. */
bool cw_barrier_pass(cw_barrier *barrier, const cw_lp *lp, cw_ballot *outcome);

#endif
