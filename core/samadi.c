/* core/samadi.c: remembering batches until they are acknowledged. */
#include "core/samadi.h"

void cw_samadi_init(cw_samadi *samadi, cw_sabotage sabotage)
{
    *samadi = (cw_samadi){.marked = CW_NEVER, .sabotage = sabotage};
}

void cw_samadi_destroy(cw_samadi *samadi)
{
    CW_RELEASE(samadi->unacked);
}

void cw_samadi_sent(cw_samadi *samadi, uint32_t peer, const cw_batch *batch)
{
    cw_lp_set_add(&samadi->recipients, peer);
    if (!samadi->sabotage.no_acks)
        CW_PUSH(samadi->unacked) = (cw_unacked){peer, batch->number, batch->least};
}

bool cw_samadi_acked(cw_samadi *samadi, uint32_t peer, cw_ack ack)
{
    /* If we have reported in the marked round, either that report covered the batch or the batch
     * was sent after it, and then it is no earlier than that round's GVT. */
    bool too_late_for_receiver = ack.mark > samadi->round && !samadi->sabotage.no_marks;
    size_t kept = 0;
    for (size_t i = 0; i < samadi->unacked.count; i++) {
        cw_unacked batch = samadi->unacked.at[i];
        if (batch.peer != peer || batch.number > ack.number)
            samadi->unacked.at[kept++] = batch;
        else if (too_late_for_receiver)
            samadi->marked = cw_earlier(samadi->marked, batch.least);
    }
    samadi->unacked.count = kept;
    return too_late_for_receiver;
}

cw_stamp cw_samadi_report(cw_samadi *samadi, uint64_t round)
{
    cw_stamp least = samadi->marked;
    samadi->recipients = (cw_lp_set){0};
    for (size_t i = 0; i < samadi->unacked.count; i++) {
        least = cw_earlier(least, samadi->unacked.at[i].least);
        cw_lp_set_add(&samadi->recipients, samadi->unacked.at[i].peer);
    }
    samadi->marked = CW_NEVER;
    samadi->round = round;
    return least;
}
