/* core/null_message.c: handle an event only when no earlier one can arrive (Chandy and Misra, 1979;
 * Bryant, 1977). Each LP promises each that it can reach an earliest output time, in a null
 * message. The least promise that it holds is its earliest input time.
 *
 * Promises that only answer each other creep forward by the lookahead. So one that has passed
 * through a few LPs without letting any handle an event goes no further, and a GVT round jumps to
 * the next event instead. That also carries a model with no lookahead.
 *
 * Invariant: no event follows a promise on its channel, and is earlier than it. */
#include "core/lead.h"

enum { MOST_HOPS = 4 };

typedef struct channel {
    double delay; /* the least from this LP to the peer */
    cw_stamp told;
    cw_promise heard;
} channel;

typedef struct state {
    cw_lead lead;
    cw_promise input; /* the earliest, and the way that it came */
    uint64_t handled; /* at the last telling */
    bool withholds;
    channel channels[]; /* by LP */
} state;

CW_INLINE bool next_event(cw_lp *lp, bool traced)
{
    const state *s = lp->own;
    for (const cw_envelope *least; (least = cw_lp_least(lp));) {
        cw_stamp stamp = cw_stamp_of(least);
        bool safe = cw_before(stamp, s->input.earliest) || cw_before(stamp, lp->safe);
        if (CW_UNLIKELY(!safe || !cw_before(stamp, s->lead.bound))) {
            lp->activity = safe ? CW_BLOCKED : CW_WAITING;
            if (traced && !safe)
                cw_note_wait(lp, least, s->input.earliest);
            break;
        }
        if (cw_lp_begin_for_good(lp, cw_lp_take(lp, least), traced))
            return true;
    }
    return false;
}

CW_DEFINE_LOOPS

static void find_earliest_input(cw_lp *lp)
{
    state *s = lp->own;
    s->input = (cw_promise){CW_NEVER, 0};
    for (uint32_t peer = 0; peer < lp->placement.lps; peer++)
        if (cw_before(s->channels[peer].heard.earliest, s->input.earliest))
            s->input = s->channels[peer].heard;
    if (!cw_before(lp->known.safe, s->input.earliest))
        s->input = (cw_promise){lp->known.safe, 0};
}

static void open(cw_lp *lp)
{
    uint32_t lps = lp->placement.lps;
    state *s = lp->own = cw_zeroed(1, sizeof *s + lps * sizeof(channel));
    cw_delays *delays = cw_placement_delays(&lp->placement, lp->ctx.spec, lp->id);
    bool may_stop = isfinite(cw_spec_halting_delay(lp->ctx.spec)); /* a stop reaches every LP */
    for (uint32_t peer = 0; peer < lps; peer++) {
        bool talks = peer != lp->id && (may_stop || isfinite(delays[peer].out));
        bool listens = peer != lp->id && (may_stop || isfinite(delays[peer].in));
        s->channels[peer] = (channel){
            delays[peer].out, talks ? CW_DAWN : CW_NEVER, {listens ? CW_DAWN : CW_NEVER, 0}};
    }
    free(delays);
    cw_lead_init(&s->lead, lp);
    find_earliest_input(lp);
}

static void hear(cw_lp *lp, const cw_message *message)
{
    if (message->kind != CW_NULL)
        return;
    state *s = lp->own;
    s->channels[message->from].heard = message->promise;
    find_earliest_input(lp);
    CW_TRACE(lp, cw_note_signal(lp, CW_STEP_NULL_TAKE, message,
                                (cw_step){.time2 = s->input.earliest.time}));
}

/* While the LP runs, a promise is worth a message once it has gained half the lookahead, and the
 * work since the last has paid for it. */
static bool is_worth_telling(const cw_lp *lp, const channel *to, cw_stamp promise, uint64_t handled)
{
    if (!cw_before(to->told, promise) || to->told.time >= lp->known.limit)
        return false;
    return lp->activity != CW_RUNNING || lp->textbook ||
           (promise.time - to->told.time >=
                fmin(to->delay, cw_spec_halting_delay(lp->ctx.spec)) / 2 &&
            (double)handled * lp->costs.event >= lp->costs.batch);
}

static void tell(cw_lp *lp)
{
    state *s = lp->own;
    cw_lead_update(&s->lead, lp);
    if (lp->frozen)
        return;
    uint64_t handled = lp->counters[CW_HANDLED] - s->handled;
    bool relays = cw_before(s->input.earliest, lp->next) && !lp->halted;
    cw_stamp from = lp->halted ? CW_NEVER
                    : relays   ? cw_later(s->input.earliest, (cw_stamp){0, 0})
                               : lp->next;
    uint32_t hops = relays && !handled ? s->input.hops + 1 : 0;
    bool withholds = false;
    for (uint32_t peer = 0; peer < lp->placement.lps; peer++) {
        channel *to = &s->channels[peer];
        cw_stamp promise = cw_earlier(cw_spec_reach_with(lp->ctx.spec, from, to->delay),
                                      (cw_stamp){lp->effects.stop, 0});
        if (!is_worth_telling(lp, to, promise, handled))
            continue;
        if (hops > MOST_HOPS) {
            withholds = true;
            continue;
        }
        cw_outbox_close_batch(&lp->outbox, peer);
        cw_lp_signal(lp, CW_NULL, peer)->promise = (cw_promise){promise, hops};
        CW_TRACE(lp, cw_note_signal(lp, CW_STEP_NULL_SEND, lp->outgoing.last,
                                    (cw_step){.time2 = from.time, .time3 = to->delay}));
        lp->counters[CW_NULL_MESSAGES]++;
        to->told = promise;
        s->handled = lp->counters[CW_HANDLED];
    }
    lp->changed |= withholds && !s->withholds;
    s->withholds = withholds;
    if (withholds && lp->activity != CW_RUNNING)
        lp->activity = CW_BLOCKED;
}

static void advance(cw_lp *lp)
{
    cw_lead_update(&((state *)lp->own)->lead, lp);
    find_earliest_input(lp);
}

const cw_protocol cw_null_message = {.name = "null-message",
                                     .parallel = true,
                                     CW_LOOPS,
                                     .open = open,
                                     .hear = hear,
                                     .tell = tell,
                                     .advance = advance};
