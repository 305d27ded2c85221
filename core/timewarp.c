/* core/timewarp.c: handle the least pending event now, and undo it if that proves wrong
 * (Jefferson, 1985). What it sent is then chased by anti-messages. */
#include "core/asking.h"
#include "core/optimism.h"

/* Moves the window up to the slowest LP, given a count that is sure to be high enough. */
static void move_window(cw_lp *lp, uint64_t at_most)
{
    cw_stamp slowest = cw_pace_slowest(&lp->pace);
    uint64_t ahead =
        !cw_before(slowest, lp->known.gvt)
            ? cw_history_estimate(&lp->history, slowest, cw_lp_next_stamp(lp), lp->window.width)
            : at_most;
    cw_window_update(&lp->window, ahead < at_most ? ahead : at_most,
                     cw_history_bytes(&lp->history));
    cw_judge_optimism(lp);
}

static void keep_pace(cw_lp *lp)
{
    if (lp->pace.lps && !cw_before(cw_pace_slowest(&lp->pace), lp->known.gvt))
        move_window(lp, UINT64_MAX);
}

/* The window counts every event since it last moved, though the others may be further on. */
static CW_NEVER_INLINE bool admits_on_second_look(cw_lp *lp, cw_stamp next)
{
    keep_pace(lp);
    return cw_window_admits(&lp->window, next, cw_history_bytes(&lp->history));
}

CW_INLINE bool next_event(cw_lp *lp, bool traced)
{
    for (const cw_envelope *least; (least = cw_lp_least(lp));) {
        if (CW_UNLIKELY(lp->lazy.doubts.count))
            cw_lazy_pass(lp, least);
        if (CW_UNLIKELY(cw_is_anti(least))) {
            lp->slice--;
            cw_annihilate(lp, least);
            continue;
        }
        cw_stamp stamp = cw_stamp_of(least);
        bool safe = cw_before(stamp, lp->safe);
        if (safe ? !cw_has_room_for_effects(lp, stamp)
                 : !cw_window_admits(&lp->window, stamp, cw_history_bytes(&lp->history)) &&
                       !admits_on_second_look(lp, stamp)) {
            cw_stall(lp);
            break;
        }
        if (cw_begin_optimistically(lp, least, safe, traced))
            return true;
    }
    if (CW_UNLIKELY(lp->lazy.doubts.count))
        cw_lazy_pause(lp);
    return false;
}

CW_DEFINE_LOOPS

static void open(cw_lp *lp)
{
    cw_pace_init(&lp->pace, lp->id, lp->textbook ? 0 : lp->placement.lps);
}

static void hear(cw_lp *lp, const cw_message *message)
{
    cw_pace_hear(&lp->pace, message);
    if (message->kind != CW_POSITION)
        return;
    keep_pace(lp);
    cw_note_if_slowest(lp);
}

static void tell(cw_lp *lp)
{
    cw_position own = {lp->activity != CW_IDLE ? lp->next : CW_NEVER, lp->activity,
                       lp->window.width / 3 + 1};
    if (!lp->frozen && lp->known.limit > 0)
        cw_pace_tell(&lp->pace, own, lp->counters[CW_HANDLED], &lp->outgoing);
}

static void amend(cw_lp *lp, cw_report *report)
{
    report->in_flight = cw_earlier(report->in_flight, cw_lazy_least(&lp->lazy));
}

static void advance(cw_lp *lp)
{
    move_window(lp, cw_settle_history(lp));
}

const cw_protocol cw_timewarp = {.name = "timewarp",
                                 .parallel = true,
                                 .optimistic = true,
                                 CW_LOOPS,
                                 .open = open,
                                 .hear = hear,
                                 .tell = tell,
                                 .amend = amend,
                                 .advance = advance};
