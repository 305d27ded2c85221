/* core/rollback.c: anti-messages, restoring a saved state, and coasting forward. */
#include "core/rollback.h"

void cw_cancel_remote(cw_lp *lp, cw_envelope anti, uint32_t ticket, cw_stamp now)
{
    uint32_t owner = cw_owner(&lp->placement, anti.to);
    if (cw_outbox_withdraw(&lp->outbox, owner, ticket, &anti)) {
        CW_TRACE(lp, cw_note_send(lp, CW_STEP_WITHDRAW, anti));
        return;
    }
    CW_TRACE(lp, cw_note_send(lp, CW_STEP_ANTI, anti));
    cw_lp_export(lp, owner, anti, now);
    lp->counters[CW_ANTI_MESSAGES]++;
}

static void cancel_send(cw_lp *lp, cw_segment *segment, const cw_record *record,
                        const cw_send_record *send, cw_stamp now)
{
    if (!send->tag) {
        CW_TRACE(lp, cw_note_effect(lp->notebook, CW_STEP_UNPRINT, send->effect, lp->id, false));
        cw_effects_undo(&lp->effects, send->effect);
        return;
    }
    cw_envelope anti = {.time = send->time,
                        .step = send->step,
                        .sender = record->event.to,
                        .order = send->order,
                        .tag = send->tag & ~(uint32_t)CW_POSITIVE,
                        .to = send->to};
    if (cw_lp_hosts(lp, anti.to)) {
        CW_TRACE(lp, cw_note_send(lp, CW_STEP_ANTI, anti));
        cw_pending_add(&lp->pending, anti);
        lp->waiting_antis++;
    } else if (lp->protocol->holds_messages) {
        CW_TRACE(lp, cw_note_send(lp, CW_STEP_WITHDRAW, anti));
        cw_held_drop(&lp->held, send->ticket);
    } else if (lp->lazy.on) {
        CW_TRACE(lp, cw_note_send(lp, CW_STEP_DOUBT, anti));
        cw_lazy_doubt(lp, &record->event, &segment->copies.at[send->ticket]);
    } else {
        cw_cancel_remote(lp, anti, send->ticket, now);
    }
}

static void undo(cw_lp *lp, cw_segment *segment, cw_record *record, cw_stamp now)
{
    bool is_last = record == &segment->records[segment->count - 1];
    size_t end = is_last ? segment->sends.count : record[1].first_send;
    CW_TRACE(lp, cw_note_undo(lp, record));
    for (size_t i = record->first_send; i < end; i++)
        cancel_send(lp, segment, record, &segment->sends.at[i], now);
    record->undone = true;
    lp->counters[CW_UNDONE] += !record->skipped;
}

/* Rebuilds the state before `record` from the entity's last save, by repeating the events between.
 * What they sent and printed the first time still stands, so this time they do neither. */
static void restore_and_coast(cw_lp *lp, cw_segment *segment, cw_record *record, cw_entity *entity)
{
    const cw_record *undone = record;
    while (!record->saved) {
        record = cw_record_in(segment, record->previous);
        CW_PUSH(lp->coast) = record;
    }
    if (!cw_restore_state(lp, segment, record)) {
        cw_extras_of(entity)->failed = true; /* so that no handler sees the wrong state */
        lp->coast.count = 0;
    }
    cw_drop_save(lp, segment, undone);
    CW_TRACE(lp, cw_note_restore(lp, segment, record));
    while (lp->coast.count) {
        lp->ctx.stand_in = lp->coast.at[--lp->coast.count]->event;
        if (cw_ctx_begin(&lp->ctx, entity, &lp->ctx.stand_in, CW_COASTING)) {
            lp->counters[CW_COASTED]++;
            cw_ctx_handle(&lp->ctx);
            CW_TRACE(lp, cw_note_event(lp, CW_STEP_COAST, &lp->ctx.stand_in));
        }
    }
}

bool cw_roll_back(cw_lp *lp, const cw_envelope *cause, cw_step_kind why)
{
    cw_entity *entity = cw_entity_at(&lp->population, cause->to);
    cw_segment *first_segment = NULL;
    cw_record *first = NULL;
    bool met_twin = false;
    uint64_t serial = entity->latest;
    for (cw_segment *segment; (segment = cw_history_segment(&lp->history, serial));) {
        cw_record *record = cw_record_in(segment, serial);
        if (cw_precedes(&record->event, cause))
            break;
        if (first)
            cw_drop_save(lp, first_segment, first);
        else
            CW_TRACE(lp, cw_note_rollback(lp, why, cause, record->event.time));
        undo(lp, segment, record, cw_stamp_of(cause));
        if (cw_is_anti(cause) && cw_annihilates(cause, &record->event)) {
            cw_drop_payload(&record->event);
            met_twin = true;
        } else {
            cw_pending_add(&lp->pending, record->event);
        }
        first_segment = segment;
        first = record;
        serial = record->previous;
    }
    if (!first)
        return false;
    restore_and_coast(lp, first_segment, first, entity);
    entity->latest = serial;
    lp->version += 1 << CW_VERSION_SHIFT;
    lp->counters[CW_ROLLBACKS]++;
    lp->counters[CW_CASCADES] += met_twin;
    cw_lp_update_until(lp); /* a stop may have been undone */
    return met_twin;
}

void cw_roll_back_all(cw_lp *lp, cw_stamp from)
{
    for (size_t i = 0; i < lp->history.segments.count; i++) {
        cw_segment *segment = lp->history.segments.at[i];
        if (segment->greatest_time < from.time)
            continue;
        for (uint32_t place = segment->settled; place < segment->count; place++) {
            const cw_record *record = &segment->records[place];
            if (!record->undone && !cw_before(cw_stamp_of(&record->event), from))
                cw_roll_back(lp, &record->event, CW_STEP_RETREAT);
        }
    }
}

void cw_annihilate(cw_lp *lp, const cw_envelope *least)
{
    cw_envelope anti = *least;
    cw_pending_pop(&lp->pending, least);
    lp->waiting_antis--;
    /* A twin always arrives first, so it is either the very next event or has been handled. */
    const cw_envelope *next = cw_pending_peek(&lp->pending);
    if (next && cw_annihilates(&anti, next)) {
        cw_drop_payload(next);
        cw_pending_pop(&lp->pending, next);
    } else if (!cw_roll_back(lp, &anti, CW_STEP_CASCADE)) {
        cw_lp_fault(lp, false,
                    cw_text("an anti-message from entity %u for time %s matches no event",
                            anti.sender, cw_digits(anti.time).text));
        return;
    }
    CW_TRACE(lp, cw_note_event(lp, CW_STEP_ANNIHILATE, &anti));
}
