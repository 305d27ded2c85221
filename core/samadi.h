/* core/samadi.h: the sender's half of GVT by acknowledgement (Samadi, 1985).
 *
 * Invariant: in every round some report covers every message in flight. The sender covers one
 * until it is acknowledged. A receiver that has already reported marks its ack, and then the
 * sender, if it has yet to report in that round, goes on covering the message until it does. */
#ifndef CW_CORE_SAMADI_H
#define CW_CORE_SAMADI_H

#include "core/message.h"

/* Switches that break the algorithm, to show why it needs each part. */
typedef struct cw_sabotage {
    bool no_acks;     /* a message is forgotten as soon as it is sent */
    bool no_marks;    /* marks on acks are ignored */
    bool no_rollback; /* a straggler is handled as it comes */
} cw_sabotage;

typedef struct cw_unacked {
    uint32_t peer;
    uint64_t number;
    cw_stamp least;
} cw_unacked;

typedef struct cw_samadi {
    CW_ARRAY(cw_unacked) unacked;
    cw_stamp marked;      /* the least that was acknowledged with a mark since the last report */
    uint64_t round;       /* of the last report */
    cw_lp_set recipients; /* of the batches that have been in flight since the last report */
    cw_sabotage sabotage;
} cw_samadi;

void cw_samadi_init(cw_samadi *samadi, cw_sabotage sabotage);
void cw_samadi_destroy(cw_samadi *samadi);
void cw_samadi_sent(cw_samadi *samadi, uint32_t peer, const cw_batch *batch);
/* Returns whether the ack's mark mattered. */
bool cw_samadi_acked(cw_samadi *samadi, uint32_t peer, cw_ack ack);
/* The least stamp that this LP answers for in `round`, apart from its own pending events. */
cw_stamp cw_samadi_report(cw_samadi *samadi, uint64_t round);

#endif
