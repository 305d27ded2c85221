/* core/timewarp.c: handle the least pending event now, and undo it if that proves wrong
 * (Jefferson, 1985).
 *
 * Invariant: each entity handles its events in order. Before it takes one that precedes its last,
 * a straggler, it alone is rolled back; the LP's other entities keep their work. */
#include "core/fossil.h"
#include "core/rollback.h"

CW_INLINE bool is_straggler(const cw_lp *lp, const cw_entity *entity, const cw_envelope *e)
{
    if (CW_LIKELY(e->time > entity->time && !entity->extras)) /* extras: it may have skipped one */
        return false;
    cw_segment *segment = cw_history_segment(&lp->history, entity->latest);
    return segment && cw_precedes(e, &cw_record_in(segment, entity->latest)->event);
}

CW_INLINE bool begin_optimistically(cw_lp *lp, cw_entity *entity, const cw_envelope *e, bool traced)
{
    cw_record *record = cw_history_add(&lp->history, e, entity->latest);
    const cw_type *type = &lp->ctx.spec->types.at[entity->type];
    if (CW_LIKELY(type->state_size <= CW_TINY_STATE && !type->hooks && !entity->extras &&
                  !lp->save_every && !lp->store)) {
        cw_save_tiny(lp->history.open, record, entity, type->state_size);
        record->saved = true;
        lp->counters[CW_STATES_SAVED]++;
    } else {
        cw_save_periodically(lp, record, entity);
    }
    if (traced && record->saved)
        cw_note_save(lp, record, entity->time);
    entity->latest = lp->history.open->base + lp->history.open->count - 1;
    lp->window.ahead++;
    if (CW_UNLIKELY(!cw_ctx_begin(&lp->ctx, entity, e, CW_RECORDING))) {
        record->skipped = true;
        return false;
    }
    lp->counters[CW_HANDLED]++;
    return true;
}

static cw_stamp next_stamp(cw_lp *lp)
{
    const cw_envelope *least = cw_pending_peek(&lp->pending);
    return least ? cw_stamp_of(least) : CW_NEVER;
}

/* Moves the window up to the slowest LP, given a count that is sure to be high enough. */
static void move_window(cw_lp *lp, uint64_t at_most)
{
    cw_stamp slowest = cw_pace_slowest(&lp->pace);
    uint64_t ahead =
        !cw_before(slowest, lp->known.gvt)
            ? cw_history_estimate(&lp->history, slowest, next_stamp(lp), lp->window.width)
            : at_most;
    cw_window_update(&lp->window, ahead < at_most ? ahead : at_most,
                     cw_history_bytes(&lp->history));
    cw_window_judge(
        &lp->window,
        (cw_tale){lp->counters[CW_HANDLED], lp->counters[CW_UNDONE], lp->counters[CW_ROLLBACKS]},
        lp->costs);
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

static void block(cw_lp *lp)
{
    bool for_memory = cw_history_bytes(&lp->history) >= cw_window_soft_memory(&lp->window);
    lp->counters[CW_MEMORY_STALLS] += for_memory && lp->activity != CW_BLOCKED;
    lp->window.stalls += !for_memory && lp->counters[CW_HANDLED] != lp->window.stalled_at;
    lp->window.stalled_at = lp->counters[CW_HANDLED];
    lp->activity = CW_BLOCKED;
}

CW_INLINE bool next_event(cw_lp *lp, bool traced)
{
    for (const cw_envelope *least; (least = cw_lp_least(lp));) {
        if (CW_UNLIKELY(cw_is_anti(least))) {
            lp->slice--;
            cw_annihilate(lp, least);
            continue;
        }
        /* A safe event needs no record, but its output still waits for GVT. */
        cw_stamp stamp = cw_stamp_of(least);
        bool safe = cw_before(stamp, lp->safe);
        if (safe ? lp->effects.bytes > lp->window.memory && cw_before(lp->known.gvt, stamp)
                 : !cw_window_admits(&lp->window, stamp, cw_history_bytes(&lp->history)) &&
                       !admits_on_second_look(lp, stamp)) {
            block(lp);
            break;
        }

        const cw_envelope *e = cw_lp_take(lp, least);
        cw_entity *entity = cw_entity_at(&lp->population, e->to);
        if (CW_UNLIKELY(is_straggler(lp, entity, e)) && !lp->samadi.sabotage.no_rollback)
            cw_roll_back(lp, e, CW_STEP_STRAGGLER);
        if (safe)
            entity->latest = 0;
        bool begun =
            safe ? cw_lp_begin_safely(lp, entity, e) : begin_optimistically(lp, entity, e, traced);
        if (traced)
            cw_note_execution(lp, e, safe, !begun);
        if (begun)
            return true;
    }
    return false;
}

CW_INLINE bool next(cw_lp *lp)
{
    return next_event(lp, false);
}

static bool next_traced(cw_lp *lp)
{
    cw_note_fields(lp);
    return next_event(lp, true);
}

static void run(cw_lp *lp)
{
    while (next(lp))
        cw_ctx_handle(&lp->ctx);
}

static void advance(cw_lp *lp)
{
    cw_roll_back_all(lp, (cw_stamp){lp->known.limit, 0}); /* what a new cut or stop rules out */
    cw_stamp next = next_stamp(lp);
    uint64_t ahead = cw_collect_fossils(lp, next);
    if (isfinite(next.time) && cw_history_bytes(&lp->history) >= lp->window.memory) {
        /* Later work is holding memory that earlier work needs (Lin and Preiss, 1991). */
        cw_roll_back_all(lp, (cw_stamp){next.time, next.step + 1});
        ahead = cw_collect_fossils(lp, next);
    }
    lp->window.uncommitted = ahead;
    move_window(lp, ahead);
}

const cw_protocol cw_timewarp = {.name = "timewarp",
                                 .parallel = true,
                                 .next = next,
                                 .next_traced = next_traced,
                                 .run = run,
                                 .advance = advance,
                                 .keep_pace = keep_pace};
