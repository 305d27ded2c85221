/* core/barrier.c: casting and counting votes. */
#include "core/barrier.h"

#define NO_VOTES ((cw_ballot){0, CW_NEVER, INFINITY})

void cw_barrier_init(cw_barrier *barrier)
{
    *barrier = (cw_barrier){.ballots = {NO_VOTES, NO_VOTES}};
}

static void count(cw_barrier *barrier, const cw_vote *vote)
{
    cw_ballot *ballot = &barrier->ballots[vote->number % 2];
    ballot->votes++;
    ballot->least = cw_earlier(ballot->least, vote->least);
    ballot->stop = fmin(ballot->stop, vote->stop);
}

void cw_barrier_hear(cw_barrier *barrier, cw_lp *lp, const cw_message *vote)
{
    CW_TRACE(lp, cw_note_vote(lp, CW_STEP_VOTE_TAKE, vote));
    count(barrier, &vote->vote);
}

void cw_barrier_vote(cw_barrier *barrier, cw_lp *lp, cw_stamp least)
{
    cw_vote vote = {barrier->number, least, lp->effects.stop};
    cw_outbox_flush(&lp->outbox);
    for (uint32_t peer = 0; peer < lp->placement.lps; peer++) {
        if (peer == lp->id)
            continue;
        cw_lp_signal(lp, CW_VOTE, peer)->vote = vote;
        CW_TRACE(lp, cw_note_vote(lp, CW_STEP_VOTE_SEND, lp->outgoing.last));
    }
    count(barrier, &vote);
    barrier->voted = true;
}

bool cw_barrier_pass(cw_barrier *barrier, const cw_lp *lp, cw_ballot *outcome)
{
    cw_ballot *ballot = &barrier->ballots[barrier->number % 2];
    if (ballot->votes < lp->placement.lps)
        return false;
    *outcome = *ballot;
    *ballot = NO_VOTES;
    barrier->number++;
    barrier->voted = false;
    return true;
}
