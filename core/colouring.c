/* core/colouring.c: no partition at all, as proposed for OMNeT++. An event is green if no earlier
 * pending event can reach its entity in time. LP 0 has every entity and event. It puts the green
 * ones on a board, from which it and any other LP that is free take them, in any order. The others
 * send what comes of them back to LP 0, and when all is in, it colours again.
 *
 * Invariant: the events on the board are for different entities, and none can affect another. */
#include "core/fossil.h"
#include "core/light_cone.h"

enum { MOST_GREENS = 4096, SPARE_REDS = 16, MOST_AT_A_GRAB = 64, LEAST_SWEEP = 4096 };
#define GRAB_SECONDS 2e-6

struct cw_board {
    cw_population population;
    cw_envelopes greens;
    size_t grab; /* how many a worker takes at a time */
    char padding[64];
    _Atomic size_t taken;
};

typedef struct state {
    cw_board *board; /* while this LP works on it */
    size_t at, end;  /* what it has taken */
    /* The rest is LP 0's. */
    cw_board own_board;
    uint32_t helpers; /* that have yet to say that they are done */
    uint32_t called;  /* the most of them since the last report, */
    cw_stamp shared;  /* and the least event that they were offered */
    cw_light_cone cone;
    cw_envelopes reds;
    size_t swept_at;
} state;

/* A long run of red events makes a later green one unlikely, so it ends the search. */
static void colour(cw_lp *lp, cw_envelopes *greens)
{
    state *s = lp->own;
    CW_TRACE(lp, cw_note_cycle(lp, CW_STEP_COLOUR, cw_lp_next_stamp(lp), 0));
    cw_light_cone_begin(&s->cone, cw_lp_next_stamp(lp));
    for (const cw_envelope *e; greens->count < MOST_GREENS &&
                               s->reds.count < greens->count / 2 + SPARE_REDS &&
                               (e = cw_pending_peek(&lp->pending)) && e->time < lp->until &&
                               !cw_light_cone_covers_all(&s->cone, cw_stamp_of(e));) {
        cw_envelopes *side = cw_light_cone_add(&s->cone, e) ? greens : &s->reds;
        CW_TRACE(lp, cw_note_event(lp, side == greens ? CW_STEP_GREEN : CW_STEP_RED, e));
        CW_PUSH(*side) = *cw_pending_pop(&lp->pending, e);
    }
    for (size_t i = 0; i < s->reds.count; i++)
        cw_pending_add(&lp->pending, s->reds.at[i]);
    s->reds.count = 0;
}

/* Calls as many others as the work would pay for. */
static void call_for_help(cw_lp *lp, cw_board *board)
{
    state *s = lp->own;
    size_t greens = board->greens.count;
    double seconds = (double)greens * lp->costs.event;
    while (s->helpers + 1 < lp->placement.lps && s->helpers + 1 < greens &&
           seconds >= 8 * lp->costs.batch * (s->helpers + 1)) {
        cw_lp_signal(lp, CW_CALL, ++s->helpers)->board = board;
        CW_TRACE(lp, cw_note_signal(
                         lp, CW_STEP_CALL_SEND, lp->outgoing.last,
                         (cw_step){.time = board->greens.at->time, .count = (uint32_t)greens}));
    }
    s->called = s->helpers > s->called ? s->helpers : s->called;
    if (s->helpers)
        s->shared = cw_earlier(s->shared, cw_stamp_of(board->greens.at));
    double fair = (double)greens / (4.0 * (s->helpers + 1));
    board->grab = (size_t)fmax(fmin(fmin(GRAB_SECONDS / lp->costs.event, fair), MOST_AT_A_GRAB), 1);
}

static void begin_pass(cw_lp *lp)
{
    state *s = lp->own;
    cw_board *board = s->board = &s->own_board;
    if (lp->pending.count > 2 * s->swept_at + LEAST_SWEEP) { /* perhaps of cancelled timers */
        cw_sweep_at_cut(lp);
        s->swept_at = lp->pending.count;
    }
    board->greens.count = 0;
    atomic_store_explicit(&board->taken, 0, memory_order_relaxed);
    colour(lp, &board->greens);
    lp->counters[CW_CYCLES]++;
    lp->irreversible = fmax(lp->irreversible, board->greens.at[board->greens.count - 1].time);
    call_for_help(lp, board);
}

/* False, with `activity`, if there is nothing for this LP to take now. */
static bool grab(cw_lp *lp)
{
    state *s = lp->own;
    lp->activity = CW_RUNNING;
    while (lp->slice) {
        if (s->board) {
            size_t count = s->board->greens.count;
            s->at =
                atomic_fetch_add_explicit(&s->board->taken, s->board->grab, memory_order_relaxed);
            s->end = s->at + s->board->grab < count ? s->at + s->board->grab : count;
            lp->population = s->board->population;
            if (s->at < count)
                return true;
            s->at = s->end;
            s->board = NULL;
        }
        if (lp->id || s->helpers) {
            lp->activity = lp->id ? CW_IDLE : CW_WAITING;
            return false;
        }
        if (!cw_lp_least(lp))
            return false;
        begin_pass(lp);
        if (s->helpers) /* the calls leave when the slice ends */
            return false;
    }
    return false;
}

CW_INLINE bool next_event(cw_lp *lp, bool traced)
{
    state *s = lp->own;
    while (s->at < s->end || grab(lp)) {
        double irreversible = lp->irreversible; /* set for the whole board, in begin_pass */
        lp->slice -= lp->slice > 0;
        bool begun = cw_lp_begin_for_good(lp, &s->board->greens.at[s->at++], traced);
        lp->irreversible = irreversible;
        if (begun)
            return true;
    }
    return false;
}

CW_DEFINE_LOOPS

static void open(cw_lp *lp)
{
    state *s = lp->own = cw_zeroed(1, sizeof *s);
    s->own_board.population = lp->population;
    s->shared = CW_NEVER;
    if (lp->id == 0)
        cw_light_cone_init(&s->cone, lp->ctx.spec, &lp->population);
}

static void close(cw_lp *lp)
{
    state *s = lp->own;
    for (size_t i = s->own_board.taken; i < s->own_board.greens.count; i++)
        cw_drop_payload(&s->own_board.greens.at[i]);
    free(s->own_board.greens.at);
    free(s->reds.at);
    cw_light_cone_destroy(&s->cone);
}

static void hear(cw_lp *lp, const cw_message *message)
{
    state *s = lp->own;
    if (message->kind == CW_CALL) {
        CW_TRACE(lp, cw_note_signal(lp, CW_STEP_CALL_TAKE, message, (cw_step){0}));
        s->board = message->board;
        s->helpers = 1; /* itself */
    } else if (message->kind == CW_VOTE) {
        CW_TRACE(lp, cw_note_vote(lp, CW_STEP_VOTE_TAKE, message));
        s->helpers--;
        cw_effects_learn_stop(&lp->effects, message->vote.stop);
        cw_lp_update_until(lp);
    }
}

static void tell(cw_lp *lp)
{
    state *s = lp->own;
    lp->population = s->own_board.population; /* a helper only borrows the entities */
    if (lp->id == 0 || s->board || !s->helpers)
        return;
    cw_outbox_flush(&lp->outbox);
    cw_lp_signal(lp, CW_VOTE, 0)->vote = (cw_vote){0, CW_NEVER, lp->effects.stop};
    CW_TRACE(lp, cw_note_vote(lp, CW_STEP_VOTE_SEND, lp->outgoing.last));
    s->helpers = 0;
}

/* To GVT a call is like a batch: LP 0 answers for it, and the helper may not sleep through it. */
static void amend(cw_lp *lp, cw_report *report)
{
    state *s = lp->own;
    if (lp->id)
        return;
    for (uint32_t helper = 1; helper <= s->called; helper++)
        cw_lp_set_add(&report->recipients, helper);
    cw_stamp open = s->board || s->helpers ? cw_stamp_of(s->own_board.greens.at) : CW_NEVER;
    report->in_flight = cw_earlier(report->in_flight, cw_earlier(open, s->shared));
    if (isinf(open.time))
        s->called = 0;
    s->shared = open;
}

const cw_protocol cw_colouring = {.name = "colouring",
                                  .parallel = true,
                                  .shares_entities = true,
                                  CW_LOOPS,
                                  .open = open,
                                  .close = close,
                                  .hear = hear,
                                  .tell = tell,
                                  .amend = amend};
