/* core/time_buckets.c: all LPs handle the events of one window, meet at a barrier, and open the
 * next window at the least event left (Steinman, 1991; Nicol, 1993).
 *
 * Invariant: a window is no wider than the least delay between LPs, so nothing that is sent in it
 * arrives in it. With no lookahead it is one step of one instant. */
#include "core/barrier.h"
#include "core/lead.h"

typedef struct state {
    cw_barrier barrier;
    cw_lead lead;
    double width;
    cw_stamp end; /* of the window */
    bool is_last; /* no event is left before a stop, so no more votes are needed */
} state;

CW_INLINE bool next_event(cw_lp *lp, bool traced)
{
    const state *s = lp->own;
    for (const cw_envelope *least; (least = cw_lp_least(lp));) {
        bool within = cw_before(cw_stamp_of(least), s->end);
        if (CW_UNLIKELY(!within || !cw_before(cw_stamp_of(least), s->lead.bound))) {
            lp->activity = within ? CW_BLOCKED : CW_WAITING;
            break;
        }
        if (cw_lp_begin_for_good(lp, cw_lp_take(lp, least), traced))
            return true;
    }
    return false;
}

CW_DEFINE_LOOPS

static void open(cw_lp *lp)
{
    state *s = lp->own = cw_allocate(sizeof *s);
    *s = (state){.width = cw_placement_lookahead(&lp->placement, lp->ctx.spec), .end = CW_DAWN};
    cw_barrier_init(&s->barrier);
    cw_lead_init(&s->lead, lp);
    lp->outbox.least_departed = CW_NEVER;
}

static bool open_window(cw_lp *lp)
{
    state *s = lp->own;
    cw_ballot all;
    if (!cw_barrier_pass(&s->barrier, lp, &all))
        return false;
    s->end =
        cw_earlier(cw_spec_reach_with(lp->ctx.spec, all.least, s->width), (cw_stamp){all.stop, 0});
    s->is_last = !cw_before(all.least, s->end);
    CW_TRACE(lp, cw_note_cycle(lp, CW_STEP_WINDOW, all.least, s->end.time));
    lp->counters[CW_CYCLES] += lp->id == 0 && !s->is_last;
    return true;
}

static void hear(cw_lp *lp, const cw_message *message)
{
    if (message->kind != CW_VOTE)
        return;
    cw_barrier_hear(&((state *)lp->own)->barrier, lp, message);
    open_window(lp);
}

static void tell(cw_lp *lp)
{
    state *s = lp->own;
    cw_lead_update(&s->lead, lp);
    cw_stamp next = lp->halted ? CW_NEVER : lp->next;
    if (s->barrier.voted || s->is_last || lp->frozen || cw_before(next, s->end))
        return;
    cw_outbox_flush(&lp->outbox);
    cw_barrier_vote(&s->barrier, lp, cw_earlier(next, lp->outbox.least_departed));
    lp->outbox.least_departed = CW_NEVER;
    if (open_window(lp))
        lp->activity = CW_RUNNING;
}

static void advance(cw_lp *lp)
{
    cw_lead_update(&((state *)lp->own)->lead, lp);
}

const cw_protocol cw_time_buckets = {.name = "time-buckets",
                                     .parallel = true,
                                     CW_LOOPS,
                                     .open = open,
                                     .hear = hear,
                                     .tell = tell,
                                     .advance = advance};
