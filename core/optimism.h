/* core/optimism.h: handling an event that may have to be undone. Time Warp and Breathing Time
 * Buckets share this.
 *
 * Invariant: each entity handles its events in order. Before it takes one that precedes its last,
 * a straggler, it alone is rolled back; the LP's other entities keep their work. */
#ifndef CW_CORE_OPTIMISM_H
#define CW_CORE_OPTIMISM_H

#include "core/rollback.h"

/* After a broadcast: undoes what a new limit rules out, and collects fossils. Returns how many
 * uncommitted events lie before the next one. */
uint64_t cw_settle_history(cw_lp *lp);
/* Lets the window, and the interval between saves, learn from the latest rollbacks. */
void cw_judge_optimism(cw_lp *lp);
/* Stops the LP until it hears more, because its window or its memory is used up. */
void cw_stall(cw_lp *lp);

CW_INLINE bool cw_is_straggler(const cw_lp *lp, const cw_entity *entity, const cw_envelope *e)
{
    if (CW_LIKELY(e->time > entity->time && !entity->extras)) /* extras: it may have skipped one */
        return false;
    cw_segment *segment = cw_history_segment(&lp->history, entity->latest);
    return segment && cw_precedes(e, &cw_record_in(segment, entity->latest)->event);
}

/* A safe event needs no record, but its output still waits for GVT. */
CW_INLINE bool cw_has_room_for_effects(const cw_lp *lp, cw_stamp stamp)
{
    return lp->effects.bytes <= lp->window.memory || !cw_before(lp->known.gvt, stamp);
}

CW_INLINE bool cw_begin_with_record(cw_lp *lp, cw_entity *entity, const cw_envelope *e, bool traced)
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

/* Takes the least event, and readies the context for it. False if it is skipped. */
CW_INLINE bool cw_begin_optimistically(cw_lp *lp, const cw_envelope *least, bool safe, bool traced)
{
    const cw_envelope *e = cw_lp_take(lp, least);
    cw_entity *entity = cw_entity_at(&lp->population, e->to);
    if (CW_UNLIKELY(cw_is_straggler(lp, entity, e)) && !lp->samadi.sabotage.no_rollback)
        cw_roll_back(lp, e, CW_STEP_STRAGGLER);
    if (safe)
        entity->latest = 0;
    bool begun =
        safe ? cw_lp_begin_safely(lp, entity, e) : cw_begin_with_record(lp, entity, e, traced);
    if (traced)
        cw_note_execution(lp, e, safe, !begun);
    return begun;
}

#endif
