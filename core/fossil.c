/* core/fossil.c: freeing committed history, and sweeping cancelled events out of the future. */
#include "core/fossil.h"

enum { LEAST_SWEEP = 4096 };

static bool is_settled(const cw_record *record, cw_stamp gvt)
{
    return record->undone || cw_before(cw_stamp_of(&record->event), gvt);
}

/* Moves the segment's GVT pointer on, and counts its unsettled records up to `next`. */
static uint64_t settle(cw_segment *segment, cw_stamp gvt, cw_stamp next)
{
    if (segment->greatest_time < gvt.time)
        segment->settled = segment->count;
    while (segment->settled < segment->count &&
           is_settled(&segment->records[segment->settled], gvt))
        segment->settled++;
    if (cw_before(next, segment->least))
        return 0;
    if (!cw_before(segment->least, gvt) && segment->greatest_time < next.time)
        return segment->count - segment->settled; /* near enough: a few may be undone */
    uint64_t ahead = 0;
    cw_stamp least = CW_NEVER;
    for (uint32_t place = segment->settled; place < segment->count; place++) {
        const cw_record *record = &segment->records[place];
        if (is_settled(record, gvt))
            continue;
        least = cw_earlier(least, cw_stamp_of(&record->event));
        ahead += !cw_before(next, cw_stamp_of(&record->event));
    }
    segment->least = least;
    return ahead;
}

static void collect(cw_lp *lp, size_t index)
{
    const cw_segment *segment = lp->history.segments.at[index];
    CW_TRACE(lp, cw_note_fossils(lp, segment));
    if (lp->store)
        lp->store->discard(lp->store, segment->base, segment->base + segment->count);
    cw_history_drop(&lp->history, index);
}

uint64_t cw_collect_fossils(cw_lp *lp, cw_stamp next)
{
    cw_history *history = &lp->history;
    uint64_t ahead = 0;
    for (size_t i = history->segments.count; i-- > 0;) {
        cw_segment *segment = history->segments.at[i];
        ahead += settle(segment, lp->known.gvt, next);
        /* While it is small the open one stays, or its entities would all be saved afresh. */
        bool in_use = segment == history->open && segment->bytes <= history->segment_bytes;
        if (segment->settled < segment->count || in_use)
            continue;
        collect(lp, i);
    }
    return ahead;
}

void cw_forget_history(cw_lp *lp)
{
    while (lp->history.segments.count)
        collect(lp, lp->history.segments.count - 1);
    cw_shadows_clear(&lp->shadows);
    lp->window.uncommitted = 0;
    cw_window_update(&lp->window, 0, 0);
}

typedef struct sweep {
    cw_lp *lp;
    bool at_cut; /* entities are as committed, so their own sets of timers can be believed */
    cw_envelopes antis;
    bool *matched;
} sweep;

static int compare_events(const void *a, const void *b)
{
    return cw_precedes(b, a) - cw_precedes(a, b);
}

static int compare_timers(const void *left, const void *right)
{
    const cw_dead_timer *a = left;
    const cw_dead_timer *b = right;
    if (a->owner != b->owner)
        return a->owner < b->owner ? -1 : 1;
    return (a->send_count > b->send_count) - (a->send_count < b->send_count);
}

static bool is_dead_timer(const sweep *s, const cw_envelope *e)
{
    if (!(e->tag & CW_TIMER))
        return false;
    if (s->at_cut) {
        const cw_extras *extras = cw_entity_at(&s->lp->population, e->to)->extras;
        return !extras || !cw_timers_has(&extras->timers, cw_send_count(e));
    }
    cw_dead_timer key = {e->to, cw_send_count(e)};
    return s->lp->dead_timers.count &&
           bsearch(&key, s->lp->dead_timers.at, s->lp->dead_timers.count, sizeof key,
                   compare_timers);
}

static bool set_antis_aside(void *context, const cw_envelope *e)
{
    sweep *s = context;
    if (cw_is_anti(e))
        CW_PUSH(s->antis) = *e;
    return !cw_is_anti(e);
}

static bool keep_live(void *context, const cw_envelope *e)
{
    sweep *s = context;
    cw_envelope key = *e;
    key.tag &= ~(uint32_t)CW_POSITIVE;
    const cw_envelope *anti =
        s->antis.count ? bsearch(&key, s->antis.at, s->antis.count, sizeof key, compare_events)
                       : NULL;
    if (anti)
        s->matched[anti - s->antis.at] = true;
    else if (!is_dead_timer(s, e))
        return true;
    CW_TRACE(s->lp, cw_note_event(s->lp, anti ? CW_STEP_ANNIHILATE : CW_STEP_DISCARD, e));
    cw_drop_payload(e);
    return false;
}

static void sweep_pending(cw_lp *lp, bool at_cut)
{
    sweep s = {.lp = lp, .at_cut = at_cut};
    if (lp->waiting_antis)
        cw_pending_sweep(&lp->pending, set_antis_aside, &s);
    if (s.antis.count)
        qsort(s.antis.at, s.antis.count, sizeof(cw_envelope), compare_events);
    if (lp->dead_timers.count)
        qsort(lp->dead_timers.at, lp->dead_timers.count, sizeof(cw_dead_timer), compare_timers);
    s.matched = cw_zeroed(s.antis.count, sizeof(bool));
    cw_pending_sweep(&lp->pending, keep_live, &s);

    lp->dead_timers.count = lp->waiting_antis = 0;
    for (size_t i = 0; i < s.antis.count; i++) {
        if (s.matched[i])
            continue;
        cw_pending_add(&lp->pending, s.antis.at[i]); /* its twin has been handled */
        lp->waiting_antis++;
    }
    free(s.antis.at);
    free(s.matched);
}

void cw_sweep_if_worthwhile(cw_lp *lp)
{
    size_t garbage = 2 * lp->waiting_antis + lp->dead_timers.count;
    if (garbage > LEAST_SWEEP && garbage > lp->pending.count / 2)
        sweep_pending(lp, false);
}

void cw_sweep_at_cut(cw_lp *lp)
{
    sweep_pending(lp, true);
}
