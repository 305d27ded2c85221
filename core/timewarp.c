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

static void note_large_save(cw_lp *lp, size_t size)
{
    cw_window_fit_save(&lp->window, size);
    lp->history.segment_bytes = lp->window.memory / 4;
}

/* Saves the entity's state if it is time to, before its event. */
CW_INLINE void save_periodically(cw_lp *lp, cw_record *record, cw_entity *entity)
{
    cw_segment *segment = lp->history.open;
    if (record->previous >= segment->base) {
        const cw_record *previous = cw_record_in(segment, record->previous);
        if (previous->until_save > 1) {
            record->until_save = previous->until_save - 1;
            return;
        }
    }
    size_t size = cw_save_state(lp, record, entity);
    record->saved = true;
    record->until_save = (uint16_t)(lp->save_every ? lp->save_every : cw_save_interval(size));
    if (CW_UNLIKELY(size > CW_MIB))
        note_large_save(lp, size);
}

CW_INLINE bool begin_optimistically(cw_lp *lp, cw_entity *entity, const cw_envelope *e)
{
    cw_record *record = cw_history_add(&lp->history, e, entity->latest);
    save_periodically(lp, record, entity);
    entity->latest = lp->history.open->base + lp->history.open->count - 1;
    lp->window.ahead++;
    if (CW_UNLIKELY(!cw_ctx_begin(&lp->ctx, entity, e, CW_RECORDING))) {
        record->skipped = true;
        return false;
    }
    lp->counters[CW_HANDLED]++;
    return true;
}

static void block(cw_lp *lp)
{
    bool for_memory = cw_history_bytes(&lp->history) >= cw_window_soft_memory(&lp->window);
    lp->counters[CW_MEMORY_STALLS] += for_memory && lp->activity != CW_BLOCKED;
    lp->activity = CW_BLOCKED;
}

CW_INLINE bool next(cw_lp *lp)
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
                 : !cw_window_admits(&lp->window, stamp, cw_history_bytes(&lp->history))) {
            block(lp);
            break;
        }

        const cw_envelope *e = cw_lp_take(lp, least);
        cw_entity *entity = cw_entity_at(&lp->population, e->to);
        if (CW_UNLIKELY(is_straggler(lp, entity, e)))
            cw_roll_back(lp, e);
        if (safe)
            entity->latest = 0;
        if (safe ? cw_lp_begin_safely(lp, entity, e) : begin_optimistically(lp, entity, e))
            return true;
    }
    return false;
}

static void run(cw_lp *lp)
{
    while (next(lp))
        cw_ctx_handle(&lp->ctx);
}

static void advance(cw_lp *lp)
{
    cw_roll_back_all(lp, (cw_stamp){lp->known.limit, 0}); /* what a new cut or stop rules out */
    const cw_envelope *least = cw_pending_peek(&lp->pending);
    cw_stamp next = least ? cw_stamp_of(least) : CW_NEVER;
    uint64_t ahead = cw_collect_fossils(lp, next);
    if (least && cw_history_bytes(&lp->history) >= lp->window.memory) {
        /* Later work is holding memory that earlier work needs (Lin and Preiss, 1991). */
        cw_roll_back_all(lp, (cw_stamp){next.time, next.step + 1});
        ahead = cw_collect_fossils(lp, next);
    }
    cw_window_update(&lp->window, ahead, cw_history_bytes(&lp->history), lp->counters[CW_HANDLED],
                     lp->counters[CW_UNDONE]);
}

const cw_protocol cw_timewarp = {
    .name = "timewarp", .parallel = true, .next = next, .run = run, .advance = advance};
