/* core/breathing.c: Breathing Time Buckets (Steinman, 1991). Each LP runs optimistically, but holds
 * back what it sends to others, until it comes to the earliest of those: its event horizon. All
 * that lies before the least horizon commits, and only the messages of those events leave.
 *
 * A cycle has two barriers: one for the horizon, and one that says the messages have come. An LP
 * works on while it waits for the second.
 *
 * Invariant: only committed events are heard from, so a rollback never leaves its LP. */
#include "core/barrier.h"
#include "core/optimism.h"

typedef struct state {
    cw_barrier barrier; /* even ones are for horizons */
    cw_stamp committed; /* the last least horizon */
} state;

/* Work beyond a horizon that a peer has announced can't commit in this cycle either. */
CW_INLINE cw_stamp horizon(const cw_lp *lp)
{
    return cw_earlier(lp->held.least, ((const state *)lp->own)->barrier.ballots[0].least);
}

static void pause_for_room(cw_lp *lp, cw_stamp next, bool safe)
{
    bool cycle_helps = !safe && cw_before(((const state *)lp->own)->committed, next) &&
                       !cw_lp_is_short_of_memory(lp);
    if (cycle_helps)
        lp->activity = CW_WAITING;
    else
        cw_stall(lp);
}

CW_INLINE bool next_event(cw_lp *lp, bool traced)
{
    for (const cw_envelope *least; (least = cw_lp_least(lp));) {
        cw_stamp stamp = cw_stamp_of(least);
        if (CW_UNLIKELY(!cw_before(stamp, horizon(lp)))) {
            lp->activity = CW_WAITING;
            break;
        }
        if (CW_UNLIKELY(cw_is_anti(least))) { /* how a rollback deletes from its own queue */
            lp->slice--;
            cw_annihilate(lp, least);
            continue;
        }
        bool safe = cw_before(stamp, lp->safe);
        if (safe ? !cw_has_room_for_effects(lp, stamp)
                 : !cw_window_admits(&lp->window, stamp, cw_history_bytes(&lp->history))) {
            pause_for_room(lp, stamp, safe);
            break;
        }
        if (cw_begin_optimistically(lp, least, safe, traced))
            return true;
    }
    return false;
}

CW_DEFINE_LOOPS

/* The horizon bounds optimism, so the window only has to end a cycle in which nothing is sent. */
static void open_window(cw_lp *lp)
{
    cw_judge_optimism(lp);
    if (!lp->textbook)
        lp->window.width = cw_window_widest(&lp->window) / 4;
    cw_window_update(&lp->window, 0, cw_history_bytes(&lp->history));
}

static void open(cw_lp *lp)
{
    state *s = lp->own = cw_allocate(sizeof *s);
    cw_barrier_init(&s->barrier);
    s->committed = CW_DAWN;
    open_window(lp);
}

static void let_go(void *context, const cw_detainee *one)
{
    cw_lp *lp = context;
    lp->irreversible = fmax(lp->irreversible, one->sent.time);
    uint32_t owner = cw_owner(&lp->placement, one->event.to);
    CW_TRACE(lp, cw_note_passage(lp, CW_STEP_RELEASE, &one->event, owner, one->sent.time));
    cw_lp_export(lp, owner, one->event, one->sent);
}

/* An LP that has reached its horizon ends the cycle. One that has stopped for another reason only
 * joins in. */
static void announce_horizon(cw_lp *lp)
{
    state *s = lp->own;
    cw_stamp own = cw_earlier(lp->held.least, lp->halted ? CW_NEVER : lp->next);
    if (lp->activity == CW_WAITING || (lp->activity != CW_RUNNING && s->barrier.ballots[0].votes))
        cw_barrier_vote(&s->barrier, lp, cw_earlier(own, (cw_stamp){lp->effects.stop, 0}));
}

static void commit(cw_lp *lp, cw_stamp least_horizon)
{
    state *s = lp->own;
    s->committed = least_horizon;
    lp->counters[CW_CYCLES] += lp->id == 0;
    CW_TRACE(lp, cw_note_cycle(lp, CW_STEP_HORIZON, least_horizon, 0));
    cw_held_release(&lp->held, least_horizon, let_go, lp);
    cw_barrier_vote(&s->barrier, lp, CW_NEVER);
    open_window(lp);
}

static void hear(cw_lp *lp, const cw_message *message)
{
    if (message->kind == CW_VOTE)
        cw_barrier_hear(&((state *)lp->own)->barrier, lp, message);
}

static void tell(cw_lp *lp)
{
    state *s = lp->own;
    if (lp->activity == CW_IDLE && lp->held.count)
        lp->activity = CW_WAITING;
    if (lp->frozen) /* letting go is irreversible, and the cut has yet to be named */
        return;
    if (!s->barrier.voted)
        announce_horizon(lp);
    cw_ballot all;
    if (!cw_barrier_pass(&s->barrier, lp, &all))
        return;
    if (s->barrier.number % 2)
        commit(lp, all.least);
    lp->activity = CW_RUNNING;
}

static void amend(cw_lp *lp, cw_report *report)
{
    report->in_flight = cw_earlier(report->in_flight, cw_held_find_least(&lp->held));
}

static void advance(cw_lp *lp)
{
    cw_settle_history(lp);
    open_window(lp);
}

const cw_protocol cw_breathing = {.name = "breathing",
                                  .parallel = true,
                                  .optimistic = true,
                                  .holds_messages = true,
                                  CW_LOOPS,
                                  .open = open,
                                  .hear = hear,
                                  .tell = tell,
                                  .amend = amend,
                                  .advance = advance};
