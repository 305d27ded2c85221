/* core/notes.c: which facts go into each kind of note; see cwarp_trace.h. */
#include "core/notes.h"

#include "core/lp.h"

void cw_note_add(cw_notebook *book, cw_note note)
{
    if (!book->room) {
        free((char *)note.step.text);
        return;
    }
    book->room--;
    if (!note.step.clock)
        note.step.clock = book->witness.clock(book->witness.context);
    CW_PUSH(book->notes) = note;
}

char *cw_note_text(const char *text, size_t size)
{
    size_t kept = size < CW_LONGEST_NOTE_TEXT ? size : CW_LONGEST_NOTE_TEXT;
    while (kept && kept < size && (text[kept] & 0xc0) == 0x80) /* the middle of a character */
        kept--;
    return cw_text("%.*s%s", (int)kept, text, kept < size ? "..." : "");
}

static uint32_t capped(uint64_t count)
{
    return count < UINT32_MAX ? (uint32_t)count : UINT32_MAX;
}

static cw_note about(const cw_lp *lp, cw_step_kind kind, const cw_envelope *e)
{
    return (cw_note){.step = {.kind = kind,
                              .time = e->time,
                              .substep = e->step,
                              .entity = e->to,
                              .sender = e->sender,
                              .peer = cw_owner(&lp->placement, e->sender)},
                     .key = cw_send_count(e),
                     .version = e->tag >> CW_VERSION_SHIFT};
}

static void add_awaiting_fields(cw_notebook *book, cw_note note)
{
    book->undescribed = book->room ? book->notes.count + 1 : 0;
    cw_note_add(book, note);
}

void cw_note_fields(cw_lp *lp)
{
    cw_notebook *book = lp->notebook;
    if (!book->undescribed)
        return;
    size_t place = book->undescribed - 1;
    book->undescribed = 0;
    char *text =
        book->witness.describe(book->witness.context, book->notes.at[place].step.entity, NULL);
    book->notes.at[place].step.text = text;
}

void cw_note_start(cw_lp *lp, cw_id id)
{
    add_awaiting_fields(lp->notebook, (cw_note){.step = {.kind = CW_STEP_START, .entity = id}});
}

static uint64_t last_serial(const cw_lp *lp)
{
    return lp->history.open->base + lp->history.open->count - 1;
}

void cw_note_execution(cw_lp *lp, const cw_envelope *e, bool for_good, bool skipped)
{
    cw_note note = about(lp, skipped ? CW_STEP_SKIP : CW_STEP_EXECUTE, e);
    note.step.flags = for_good ? CW_FOR_GOOD : 0;
    note.step.count = cw_kind_of(e);
    note.record = for_good ? 0 : last_serial(lp);
    (skipped ? cw_note_add : add_awaiting_fields)(lp->notebook, note);
}

void cw_note_save(cw_lp *lp, const cw_record *record, double state_time)
{
    cw_note note = about(lp, CW_STEP_SAVE, &record->event);
    note.step.time2 = state_time;
    if (!lp->store && !lp->ctx.owes_save)
        note.step.count = capped(lp->history.open->saves.count - (size_t)record->save * 8);
    note.record = last_serial(lp);
    cw_note_add(lp->notebook, note);
}

void cw_note_send(cw_lp *lp, cw_step_kind kind, cw_envelope sent)
{
    const cw_envelope *e = &sent;
    cw_notebook *book = lp->notebook;
    cw_note note = about(lp, kind, e);
    note.step.peer = cw_owner(&lp->placement, e->to);
    note.step.flags =
        (note.step.peer == lp->id ? CW_LOCAL : 0) | (e->tag & CW_TIMER ? CW_IS_TIMER : 0);
    note.step.time2 = kind == CW_STEP_SEND ? lp->ctx.now.time : 0;
    note.step.count = capped(cw_send_count(e));
    if (book->room && cw_payload_size(e))
        note.step.text = book->witness.describe(book->witness.context, e->to, e);
    cw_note_add(book, note);
}

void cw_note_effect(cw_notebook *book, cw_step_kind kind, const cw_effect *effect, uint32_t peer,
                    bool skipped)
{
    bool is_error = effect->kind == CW_EFFECT_ERROR;
    if (!book->room || (!is_error && effect->kind != CW_EFFECT_OUTPUT))
        return;
    cw_note_add(book, (cw_note){{.kind = is_error && kind == CW_STEP_PRINT ? CW_STEP_ERROR : kind,
                                 .flags = (is_error && kind != CW_STEP_PRINT ? CW_IS_ERROR : 0) |
                                          (skipped ? CW_SKIPPED : 0),
                                 .time = effect->stamp.time,
                                 .substep = effect->stamp.step,
                                 .entity = effect->entity,
                                 .peer = peer,
                                 .count = capped(effect->size),
                                 .text = cw_note_text(effect->data, effect->size)},
                                .key = effect->serial});
}

void cw_note_rollback(cw_lp *lp, cw_step_kind why, const cw_envelope *cause, double reached)
{
    cw_note note = about(lp, why, cause);
    note.step.time2 = reached;
    cw_note_add(lp->notebook, note);
}

void cw_note_undo(cw_lp *lp, const cw_record *record)
{
    cw_note note = about(lp, CW_STEP_UNDO, &record->event);
    note.step.flags = record->skipped ? CW_SKIPPED : 0;
    cw_note_add(lp->notebook, note);
}

void cw_note_restore(cw_lp *lp, const cw_segment *segment, const cw_record *record)
{
    cw_note note = about(lp, CW_STEP_RESTORE, &record->event);
    note.step.time2 = cw_entity_at(&lp->population, record->event.to)->time;
    for (size_t i = 0; i < lp->coast.count; i++)
        note.step.count += !lp->coast.at[i]->skipped;
    note.record = segment->base + (uint64_t)(record - segment->records);
    add_awaiting_fields(lp->notebook, note);
    cw_note_fields(lp);
}

void cw_note_event(cw_lp *lp, cw_step_kind kind, const cw_envelope *e)
{
    (kind == CW_STEP_COAST ? add_awaiting_fields : cw_note_add)(lp->notebook, about(lp, kind, e));
    cw_note_fields(lp);
}

static cw_note about_message(cw_step_kind kind, const cw_message *m, bool marked)
{
    bool leaves =
        kind == CW_STEP_BATCH_SEND || kind == CW_STEP_GVT_ASK || kind == CW_STEP_GVT_REPORT;
    uint32_t peer = leaves ? m->to : m->from;
    cw_note note = {.step = {.kind = kind,
                             .flags = marked ? CW_MARKED : 0,
                             .peer = peer == CW_MASTER ? CW_TRACE_MASTER : peer}};
    cw_stamp stamp = {0};
    if (m->kind == CW_BATCH) {
        stamp = m->batch.least;
        note.key = m->batch.number;
    } else if (m->kind == CW_ACK) {
        note.key = m->ack.number;
    } else if (m->kind == CW_GVT_START) {
        note.key = m->start.round;
        note.step.flags = m->start.freeze ? CW_FREEZE : 0;
    } else if (m->kind == CW_GVT_REPORT) {
        stamp = cw_earlier(m->report.pending, m->report.in_flight);
        note.key = m->report.round;
        note.step.time2 = m->report.pending.time;
        note.step.time3 = m->report.in_flight.time;
    } else {
        stamp = m->broadcast.gvt;
        note.key = m->broadcast.round;
    }
    note.step.time = stamp.time;
    note.step.substep = stamp.step;
    note.step.count = capped(m->kind == CW_BATCH ? m->batch.events.count : note.key);
    return note;
}

void cw_note_message(cw_notebook *book, cw_step_kind kind, const cw_message *message, bool marked)
{
    cw_note_add(book, about_message(kind, message, marked));
}

void cw_note_departure(cw_notebook *book, const cw_message *batch)
{
    cw_trace_traffic *traffic = &book->traffic[batch->to];
    traffic->batches++;
    for (size_t i = 0; i < batch->batch.events.count; i++)
        ++*(cw_is_anti(&batch->batch.events.at[i]) ? &traffic->anti_messages : &traffic->events);
    cw_note_message(book, CW_STEP_BATCH_SEND, batch, false);
}

static void add_at_door(cw_notebook *book, cw_step_kind kind, const cw_message *m, bool marked)
{
    cw_note note = about_message(kind, m, marked);
    note.step.clock = m->arrived;
    cw_note_add(book, note);
}

void cw_note_arrival(cw_notebook *book, const cw_message *message)
{
    if (message->kind == CW_BATCH) {
        add_at_door(book, CW_STEP_BATCH_ARRIVE, message, false);
        add_at_door(book, CW_STEP_ACK_SEND, message, message->met_mark);
    } else if (message->kind == CW_ACK) {
        add_at_door(book, CW_STEP_ACK_ARRIVE, message, message->ack.mark);
    } else if (message->kind == CW_GVT_START) {
        add_at_door(book, CW_STEP_GVT_ASKED, message, false);
    } else if (message->kind == CW_GVT_BROADCAST) {
        add_at_door(book, CW_STEP_GVT_TOLD, message, false);
    }
}

static cw_note about_gvt(cw_step_kind kind, const cw_broadcast *known, double time2)
{
    return (cw_note){{.kind = kind,
                      .time = known->gvt.time,
                      .substep = known->gvt.step,
                      .time2 = time2,
                      .peer = CW_TRACE_MASTER,
                      .count = capped(known->round)},
                     .key = known->round};
}

void cw_note_round(cw_notebook *book, uint64_t round, bool freeze)
{
    cw_note note = about_gvt(CW_STEP_GVT_START, &(cw_broadcast){.round = round}, 0);
    note.step.flags = freeze ? CW_FREEZE : 0;
    cw_note_add(book, note);
}

void cw_note_report(cw_lp *lp, const cw_message *report, cw_stamp marked)
{
    if (lp->protocol->parallel)
        cw_note_message(lp->notebook, CW_STEP_GVT_REPORT, report,
                        isfinite(marked.time) && !cw_before(report->report.in_flight, marked));
}

void cw_note_broadcast(cw_notebook *book, const cw_broadcast *broadcast, cw_stamp before)
{
    cw_note note = about_gvt(CW_STEP_GVT_BROADCAST, broadcast, before.time);
    note.step.time3 = book->room ? book->witness.true_minimum(book->witness.context) : NAN;
    cw_note_add(book, note);
}

void cw_note_gvt(cw_lp *lp, cw_stamp before)
{
    if (!lp->protocol->parallel)
        return;
    cw_note_add(lp->notebook, about_gvt(CW_STEP_GVT_LEARN, &lp->known, lp->safe.time));
    cw_note commit = about_gvt(CW_STEP_COMMIT, &lp->known, 0);
    commit.step.count = 0;
    for (size_t i = 0; i < lp->history.segments.count; i++) {
        const cw_segment *segment = lp->history.segments.at[i];
        for (uint32_t place = segment->settled; place < segment->count; place++) {
            cw_stamp stamp = cw_stamp_of(&segment->records[place].event);
            commit.step.count += !segment->records[place].undone && !cw_before(stamp, before) &&
                                 cw_before(stamp, lp->known.gvt);
        }
    }
    if (commit.step.count)
        cw_note_add(lp->notebook, commit);
}

void cw_note_fossils(cw_lp *lp, const cw_segment *segment)
{
    cw_note note = about_gvt(CW_STEP_FOSSILS, &lp->known, (double)segment->bytes);
    note.step.count = segment->count;
    note.record = segment->base;
    cw_note_add(lp->notebook, note);
}

void cw_note_run(cw_notebook *book, cw_step_kind kind, double time, uint64_t count,
                 const char *text)
{
    cw_note_add(book, (cw_note){.step = {.kind = kind,
                                         .time = time,
                                         .count = capped(count),
                                         .text = text ? cw_note_text(text, strlen(text)) : NULL}});
}
