/* core/send.c: sending events, setting timers and stopping, with the checks on each.
 *
 * Invariant: a call has the same outcome for the entity whether it is live or coasting forward.
 * Only what leaves the entity differs. */
#include "core/lp.h"

#include <endian.h>

enum { TRAIL_STEPS = 64 }; /* the last steps before the limit name the entities in the loop */

static bool keeps_promises(cw_ctx *cw, cw_id to, double time, double delay)
{
    const cw_spec *spec = cw->spec;
    const cw_edge *link = spec->links.count ? cw_spec_link(spec, cw->self, to) : NULL;
    if (spec->links.count && !link) {
        cw_fail(cw, "sent to entity %u, but no link to it was declared", to);
        return false;
    }
    bool link_binds = link && link->delay > spec->lookahead;
    double least = link_binds ? link->delay : spec->lookahead;
    /* With an absolute time there is no delay (NaN), and subtracting would round. */
    if (delay < least || time < cw->now.time + least) {
        cw_fail(cw, "sent to entity %u with a delay of %s, below the %s of %s", to,
                cw_digits(isnan(delay) ? time - cw->now.time : delay).text,
                link_binds ? "link's least delay" : "lookahead", cw_digits(least).text);
        return false;
    }
    double busy = link && cw->entity->extras ? cw_busy_until(&cw->entity->extras->busy, to) : 0;
    if (time < busy)
        cw_fail(cw,
                "sent to entity %u for time %s, but had promised that the link is busy until %s",
                to, cw_digits(time).text, cw_digits(busy).text);
    return time >= busy;
}

static bool may_send(cw_ctx *cw, cw_id to, double time, double delay, unsigned kind,
                     const void *data, size_t size)
{
    if (cw->failed)
        return false;
    if (cw->phase >= CW_FINISHING)
        cw_fail(cw, cw->phase == CW_FINISHING ? "sent an event in finish"
                                              : "sending is only for handlers");
    else if (to >= cw->spec->count)
        cw_fail(cw, "sent to an unknown receiver, entity %u: there are %u", to, cw->spec->count);
    else if (delay < 0)
        cw_fail(cw, "sent with a negative delay, %s", cw_digits(delay).text);
    else if (isnan(time))
        cw_fail(cw, "sent with a delay or time that is NaN");
    else if (time < cw->now.time)
        cw_fail(cw, "sent for time %s, which is in the past", cw_digits(time).text);
    else if (kind > CW_MAX_KIND)
        cw_fail(cw, "sent an event of kind %u; the limit is %d", kind, CW_MAX_KIND);
    else if (size > CW_MAX_PAYLOAD)
        cw_fail(cw, "sent a payload of %zu bytes; the limit is 16 MiB", size);
    else if (size && !data)
        cw_fail(cw, "sent a payload of %zu bytes from a NULL pointer", size);
    else if (to != cw->self)
        keeps_promises(cw, to, time, delay);
    return !cw->failed;
}

CW_INLINE bool within_step_limit(cw_ctx *cw, uint32_t step)
{
    uint32_t limit = cw->spec->max_steps;
    if (step && (uint64_t)step + TRAIL_STEPS > limit)
        cw_ctx_effect(cw, CW_EFFECT_TRAIL, 0, NULL, 0);
    if (step > limit)
        cw_ctx_fail(cw, 1,
                    cw_text("time has stood still for %u zero-delay steps, the limit (--max-steps)",
                            limit));
    return step <= limit;
}

/* Up to 8 bytes, with no call and no loop: the pieces overlap if they must. */
CW_INLINE uint64_t small_payload(const unsigned char *data, size_t size)
{
    uint64_t word = 0;
    if (size >= 4) {
        uint32_t first;
        uint32_t last;
        memcpy(&first, data, 4);
        memcpy(&last, data + size - 4, 4);
        word = le32toh(first) | (uint64_t)le32toh(last) << (size - 4) * 8;
    } else if (size) {
        word = data[0] | (uint64_t)data[size / 2] << size / 2 * 8 |
               (uint64_t)data[size - 1] << (size - 1) * 8;
    }
    return htole64(word);
}

CW_INLINE cw_envelope address(cw_ctx *cw, cw_id to, cw_stamp stamp, unsigned kind,
                              uint32_t size_code, uint64_t word)
{
    return (cw_envelope){.time = stamp.time,
                         .step = stamp.step,
                         .sender = cw->self,
                         .order = cw->entity->sent++ << CW_KIND_BITS | kind,
                         .tag = cw->lp->version | size_code << CW_SIZE_SHIFT | CW_POSITIVE,
                         .to = to,
                         .payload.word = word};
}

CW_INLINE cw_send_record record_of(cw_envelope e, uint32_t ticket)
{
    return (cw_send_record){{e.time}, e.order, e.step, e.tag, e.to, ticket};
}

/* Returns its ticket. Lazy cancellation may change its tag. */
static CW_NEVER_INLINE uint32_t detain(cw_lp *lp, uint32_t owner, cw_envelope *e)
{
    if (!lp->protocol->holds_messages)
        return cw_lazy_send(lp, owner, e);
    if (cw_before(cw_stamp_of(e), lp->least_sent))
        cw_lp_expect_answer(lp, cw_stamp_of(e));
    return cw_held_add(&lp->held, e, cw_stamp_of(lp->ctx.current));
}

/* Routes a checked event, and records it if it may have to be cancelled. */
CW_INLINE void post(cw_ctx *cw, cw_envelope e, size_t size)
{
    cw_lp *lp = cw->lp;
    uint32_t owner = cw_owner(&lp->placement, e.to);
    uint32_t ticket = 0;
    lp->counters[CW_SENT]++;
    if (owner == lp->id) {
        cw_pending_add(&lp->pending, e);
    } else {
        double delay = e.time - cw->now.time;
        if (delay < lp->least_crossing_delay && cw->phase != CW_STARTING)
            lp->least_crossing_delay = delay;
        lp->counters[CW_CROSSING]++;
        if (CW_UNLIKELY(lp->detains)) {
            cw_envelope copy = e; /* so that `e` itself can stay in registers */
            ticket = detain(lp, owner, &copy);
            e.tag = copy.tag;
        } else {
            ticket = cw_lp_export(lp, owner, e, cw->now);
        }
    }
    if (cw->phase == CW_RECORDING)
        cw_history_add_send(&lp->history, record_of(e, ticket), size);
}

/* Any send at all. Returns whether it was accepted. */
static CW_NEVER_INLINE bool send_carefully(cw_ctx *cw, cw_id to, double time, double delay,
                                           unsigned kind, const void *data, size_t size,
                                           uint32_t flags)
{
    if (!may_send(cw, to, time, delay, kind, data, size))
        return false;
    cw_stamp stamp = cw_stamp_for(cw->now, time);
    if (!within_step_limit(cw, stamp.step))
        return false;
    cw_envelope e =
        address(cw, to, stamp, kind, cw_size_code(size), size <= 8 ? small_payload(data, size) : 0);
    if (cw->phase == CW_COASTING || isinf(time))
        return true;
    e.tag |= flags;
    if (size > 8 && !(e.payload.blob = cw_spares_take(&cw->lp->spare_blobs, data, size))) {
        cw_lp_fault(cw->lp, false, cw_text("out of memory for a payload of %zu bytes", size));
        return true;
    }
    CW_TRACE(cw->lp, cw_note_send(cw->lp, CW_STEP_SEND, e));
    post(cw, e, size > 8 ? size : 0); /* as on the quick way, a small payload is free */
    return true;
}

/* A small event that has passed every check but that of steps. */
static CW_NEVER_INLINE void send_checked(cw_ctx *cw, cw_id to, double time, unsigned kind,
                                         const void *data, size_t size)
{
    cw_stamp stamp = cw_stamp_for(cw->now, time);
    if (within_step_limit(cw, stamp.step))
        post(cw, address(cw, to, stamp, kind, (uint32_t)size, small_payload(data, size)), 0);
}

/* The usual event goes straight onto the queue's stage. Every other case leaves by a tail call. */
void cw_send(cw_ctx *cw, cw_id to, double delay, unsigned kind, const void *data, size_t size)
{
    double time = cw->now.time + delay;
    if (CW_UNLIKELY(cw->phase > CW_RECORDING || cw->failed || !(time < INFINITY) ||
                    to >= cw->quick_receivers || kind > CW_MAX_KIND ||
                    (size && (size > 8 || !data)) ||
                    (delay < cw->spec->free_delay && (to != cw->self || delay < 0)))) {
        send_carefully(cw, to, time, delay, kind, data, size, 0);
        return;
    }
    cw_lp *lp = cw->lp;
    bool recording = cw->phase == CW_RECORDING;
    cw_envelope *place = time > cw->now.time && cw_lp_hosts(lp, to) &&
                                 (!recording || cw_history_has_room_for_send(&lp->history))
                             ? cw_pending_add_quickly(&lp->pending, time)
                             : NULL;
    if (CW_UNLIKELY(!place)) {
        send_checked(cw, to, time, kind, data, size);
        return;
    }
    cw_envelope e =
        address(cw, to, (cw_stamp){time, 0}, kind, (uint32_t)size, small_payload(data, size));
    *place = e;
    lp->counters[CW_SENT]++;
    if (recording)
        cw_history_add_send_in_room(&lp->history, record_of(e, 0), 0);
}

void cw_send_at(cw_ctx *cw, cw_id to, double time, unsigned kind, const void *data, size_t size)
{
    send_carefully(cw, to, time, NAN, kind, data, size, 0);
}

void cw_send_in_steps(cw_ctx *cw, unsigned steps, unsigned kind)
{
    if (!steps || steps > UINT16_MAX)
        cw_fail(cw, "sent an event %u steps on; it must be from 1 to %d", steps, UINT16_MAX);
    if (CW_UNLIKELY(cw->phase > CW_RECORDING || cw->failed || kind > CW_MAX_KIND) &&
        !may_send(cw, cw->self, cw->now.time, 0, kind, NULL, 0))
        return;
    cw_stamp stamp = cw_stamp_for(cw->now, cw->now.time);
    if (__builtin_add_overflow(stamp.step, steps - 1, &stamp.step))
        stamp.step = UINT32_MAX;
    if (!within_step_limit(cw, stamp.step))
        return;
    cw_envelope e = address(cw, cw->self, stamp, kind, 0, 0);
    if (cw->phase == CW_COASTING)
        return;
    CW_TRACE(cw->lp, cw_note_send(cw->lp, CW_STEP_SEND, e));
    post(cw, e, 0);
}

void cw_link_busy(cw_ctx *cw, cw_id to, double until)
{
    if (!cw_ctx_usable(cw, "cw_link_busy"))
        return;
    if (to == cw->self || !cw->spec->links.count || !cw_spec_link(cw->spec, cw->self, to))
        cw_fail(cw, "said that its link to entity %u is busy, but %s", to,
                to == cw->self ? "that is itself" : "no link to it was declared");
    else if (isnan(until))
        cw_fail(cw, "said that its link to entity %u is busy until NaN", to);
    else
        cw_busy_promise(&cw_extras_of(cw->entity)->busy, to, until);
}

/* A timer is its send count plus this, so another entity's is never mistaken for one's own. */
static uint64_t timer_base(cw_id owner)
{
    return (cw_mix(owner + CW_GOLDEN_RATIO) >> 2) | (uint64_t)1 << 62;
}

cw_timer cw_set_timer(cw_ctx *cw, double delay, unsigned kind, const void *data, size_t size)
{
    if (!send_carefully(cw, cw->self, cw->now.time + delay, delay, kind, data, size, CW_TIMER))
        return 0;
    uint64_t send_count = cw->entity->sent - 1;
    cw_timers_add(&cw_extras_of(cw->entity)->timers, send_count);
    return timer_base(cw->self) + send_count;
}

bool cw_cancel(cw_ctx *cw, cw_timer timer)
{
    if (!cw_ctx_usable(cw, "cw_cancel") || !timer)
        return false;
    uint64_t send_count = timer - timer_base(cw->self);
    if (send_count >= cw->entity->sent) {
        cw_fail(cw, "cancelled a timer that is not its own");
        return false;
    }
    if (!cw->entity->extras || !cw_timers_remove(&cw->entity->extras->timers, send_count))
        return false;
    cw_ctx_effect(cw, CW_EFFECT_CANCEL, send_count, NULL, 0);
    return true;
}

void cw_stop(cw_ctx *cw, double delay)
{
    if (!cw_ctx_usable(cw, "cw_stop"))
        return;
    double least = cw->spec->stop_lookahead;
    if (cw->phase == CW_FINISHING)
        cw_fail(cw, "called cw_stop in finish");
    else if (!(delay >= 0))
        cw_fail(cw, "stopped with a negative or NaN delay, %s", cw_digits(delay).text);
    else if (isinf(least))
        cw_fail(cw, "stopped, but a model with lookahead or links must first declare the least "
                    "delay of a stop, with cw_stop_lookahead");
    else if (delay < least)
        cw_fail(cw, "stopped with a delay of %s, below the stop lookahead of %s",
                cw_digits(delay).text, cw_digits(least).text);
    else
        cw_ctx_effect(cw, CW_EFFECT_STOP, cw_double_bits(cw->now.time + delay), NULL, 0);
}
