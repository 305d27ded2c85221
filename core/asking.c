/* core/asking.c: the reasons to want a round, for an LP that works, is blocked or is idle. */
#include "core/asking.h"

#define EFFECTS_WORTH_A_ROUND (CW_MIB / 4)

static bool is_ahead_of_a_peer(cw_lp *lp)
{
    const cw_envelope *least = cw_pending_peek(&lp->pending);
    return least && cw_before(cw_pace_slowest(&lp->pace), cw_stamp_of(least));
}

void cw_note_if_slowest(cw_lp *lp)
{
    lp->changed |= lp->activity == CW_BLOCKED && !is_ahead_of_a_peer(lp);
}

/* Only a round frees its history and takes its output. */
static bool is_filling_up(const cw_lp *lp)
{
    return lp->effects.bytes > EFFECTS_WORTH_A_ROUND || cw_lp_is_short_of_memory(lp);
}

/* Its window will open when a slower peer tells its position, with no need of a round. */
static bool waits_for_peers(cw_lp *lp)
{
    return lp->activity == CW_BLOCKED && lp->pace.lps && lp->window.closed &&
           is_ahead_of_a_peer(lp) && !is_filling_up(lp);
}

static bool others_wait_for_it(const cw_lp *lp)
{
    bool has_a_stop_to_commit =
        lp->activity != CW_RUNNING && lp->changed && lp->effects.stop < lp->known.limit;
    /* The master starts no round for blocked LPs while it takes this one to be running. */
    bool is_counted_on = lp->activity == CW_WAITING && lp->known.anyone_blocked &&
                         lp->reported_activity != CW_WAITING;
    return has_a_stop_to_commit || is_counted_on;
}

static bool has_worked_enough(const cw_lp *lp)
{
    uint64_t handled = lp->counters[CW_HANDLED] - lp->reported_handled;
    return handled >= lp->known.patience ||
           (lp->changed && is_filling_up(lp) && handled >= lp->window.uncommitted / 4);
}

/* Then the run may be over. It is not the last if it has run out of events by passing them on. */
static bool may_be_last_to_fall_idle(const cw_lp *lp)
{
    if (lp->passed_on && !lp->pending.count && !lp->known.anyone_blocked)
        return false;
    return lp->reported_activity <= CW_WAITING || (lp->changed && !lp->known.anyone_running);
}

static bool wants_round(cw_lp *lp)
{
    if (others_wait_for_it(lp))
        return true;
    if (lp->activity <= CW_WAITING || waits_for_peers(lp))
        return has_worked_enough(lp);
    if (lp->activity == CW_BLOCKED || lp->halted)
        return lp->changed || lp->reported_activity <= CW_WAITING;
    return may_be_last_to_fall_idle(lp);
}

void cw_ask_for_round_if_useful(cw_lp *lp)
{
    if (!lp->asked && !lp->frozen && !lp->textbook && wants_round(lp)) {
        cw_mail_write(&lp->outgoing, CW_GVT_WANTED, lp->id, CW_MASTER);
        lp->asked = true;
    }
}
