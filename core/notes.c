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
    bool cancels = kind == CW_STEP_ANTI || kind == CW_STEP_CASCADE || kind == CW_STEP_ANNIHILATE;
    cw_id sender = cw_is_outsider(e->sender) ? e->to : e->sender;
    return (cw_note){.step = {.kind = kind,
                              .flags = cancels && lp->protocol->holds_messages ? CW_DELETION : 0,
                              .time = e->time,
                              .substep = e->step,
                              .entity = e->to,
                              .sender = sender,
                              .peer = cw_owner(&lp->placement, sender)},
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
    note.step.flags =
        (for_good ? CW_FOR_GOOD : 0) | (lp->protocol->shares_entities ? CW_FROM_BOARD : 0);
    note.step.count = cw_kind_of(e);
    note.record = for_good ? 0 : last_serial(lp);
    (skipped ? cw_note_add : add_awaiting_fields)(lp->notebook, note);
}

void cw_note_save(cw_lp *lp, const cw_record *record, double state_time)
{
    cw_note note = about(lp, CW_STEP_SAVE, &record->event);
    note.step.flags = record->is_delta ? CW_INCREMENTAL : 0;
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
    note.step.flags |=
        (note.step.peer == lp->id ? CW_LOCAL : 0) | (e->tag & CW_TIMER ? CW_IS_TIMER : 0);
    if (note.step.peer != lp->id && lp->protocol->holds_messages)
        note.step.flags |= CW_HELD;
    else if (note.step.peer != lp->id && lp->lazy.on && cw_is_anti(e) && kind != CW_STEP_DOUBT)
        note.step.flags |= CW_DOUBTED;
    note.step.time2 = kind == CW_STEP_SEND ? lp->ctx.now.time : 0;
    note.step.time3 = cw_is_anti(e) ? 0 : cw_kind_of(e);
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

static cw_note about_message(const cw_notebook *book, cw_step_kind kind, const cw_message *m,
                             bool marked)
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
    note.step.flags |= book->counts_batches ? CW_COUNTED : 0;
    note.step.time = stamp.time;
    note.step.substep = stamp.step;
    note.step.count = capped(m->kind == CW_BATCH ? m->batch.events.count : note.key);
    return note;
}

void cw_note_message(cw_notebook *book, cw_step_kind kind, const cw_message *message, bool marked)
{
    cw_note_add(book, about_message(book, kind, message, marked));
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
    cw_note note = about_message(book, kind, m, marked);
    note.step.clock = m->arrived;
    cw_note_add(book, note);
}

void cw_note_arrival(cw_notebook *book, const cw_message *message)
{
    if (message->kind == CW_BATCH) {
        add_at_door(book, CW_STEP_BATCH_ARRIVE, message, false);
        if (!book->counts_batches)
            add_at_door(book, CW_STEP_ACK_SEND, message, message->met_mark);
    } else if (message->kind == CW_ACK) {
        add_at_door(book, CW_STEP_ACK_ARRIVE, message, message->ack.mark);
    } else if (message->kind == CW_GVT_START) {
        add_at_door(book, CW_STEP_GVT_ASKED, message, false);
    } else if (message->kind == CW_GVT_BROADCAST) {
        add_at_door(book, CW_STEP_GVT_TOLD, message, false);
    }
}

void cw_note_signal(cw_lp *lp, cw_step_kind kind, const cw_message *signal, cw_step facts)
{
    bool leaves = signal->from == lp->id;
    cw_note note = {facts, .version = lp->epoch};
    note.step.kind = kind;
    note.step.peer = leaves ? signal->to : signal->from;
    cw_signal_count *count = &lp->notebook->signals[note.step.peer];
    note.key = leaves ? ++count->sent : ++count->taken;
    if (signal->kind == CW_NULL) {
        note.step.time = signal->promise.earliest.time;
        note.step.substep = signal->promise.earliest.step;
    }
    cw_note_add(lp->notebook, note);
}

void cw_note_vote(cw_lp *lp, cw_step_kind kind, const cw_message *vote)
{
    bool holds = lp->protocol->holds_messages;
    bool closes = lp->protocol->shares_entities || (holds && vote->vote.number % 2);
    cw_note_signal(lp, kind, vote,
                   (cw_step){.flags = (holds ? CW_HELD : 0) | (closes ? CW_CLOSING : 0),
                             .time = vote->vote.least.time,
                             .substep = vote->vote.least.step,
                             .count = capped(vote->vote.number)});
}

/* An LP looks at the same event in every turn, which is news only the first time. */
void cw_note_wait(cw_lp *lp, const cw_envelope *e, cw_stamp earliest_input)
{
    cw_note *last = &lp->notebook->last_wait;
    cw_note note = about(lp, CW_STEP_WAIT, e);
    note.step.time2 = cw_later(earliest_input, lp->safe).time;
    if (!last->step.kind || last->key != note.key || last->step.sender != e->sender)
        cw_note_add(lp->notebook, *last = note);
}

void cw_note_cycle(cw_lp *lp, cw_step_kind kind, cw_stamp at, double until)
{
    cw_step step = {.kind = kind, .time = at.time, .substep = at.step, .time2 = until};
    step.count = kind == CW_STEP_COLOUR ? capped(lp->counters[CW_CYCLES] + 1) : 0;
    cw_note_add(lp->notebook, (cw_note){.step = step});
}

void cw_note_passage(cw_lp *lp, cw_step_kind kind, const cw_envelope *e, uint32_t peer,
                     double time2)
{
    cw_note note = about(lp, kind, e);
    note.step.peer = peer;
    note.step.time2 = time2;
    cw_note_add(lp->notebook, note);
}

/* Only the cancelling of earlier doubts can have been noted since. */
void cw_note_confirmation(cw_lp *lp, const cw_envelope *first)
{
    cw_notes *notes = &lp->notebook->notes;
    size_t after = notes->count;
    while (after && notes->at[after - 1].step.flags & CW_DOUBTED)
        after--;
    cw_note *send = after ? &notes->at[after - 1] : NULL;
    if (send && send->step.kind == CW_STEP_SEND && send->step.sender == first->sender &&
        send->key == cw_send_count(first)) {
        send->step.kind = CW_STEP_CONFIRM;
        send->version = first->tag >> CW_VERSION_SHIFT;
    }
}

void cw_note_migration(cw_lp *lp, const cw_placement *placement)
{
    for (cw_id id = cw_lp_next_entity(lp, 0), end; id < lp->population.end;
         id = cw_lp_next_entity(lp, end)) {
        uint32_t peer = cw_owner(placement, id);
        for (end = id + 1;
             end < lp->population.end && cw_lp_hosts(lp, end) && cw_owner(placement, end) == peer;)
            end++;
        if (peer != lp->id)
            cw_note_add(lp->notebook, (cw_note){.step = {.kind = CW_STEP_MIGRATE,
                                                         .time = lp->known.limit,
                                                         .entity = id,
                                                         .count = end - id,
                                                         .peer = peer}});
    }
}

void cw_note_regrouping(cw_lp *lp)
{
    memset(lp->notebook->signals, 0, lp->placement.lps * sizeof *lp->notebook->signals);
    cw_note_run(lp->notebook, CW_STEP_REGROUP, lp->known.limit, lp->epoch, lp->protocol->name);
}

bool cw_rounds_are_traced(const cw_protocol *protocol, uint32_t lps)
{
    return protocol->parallel || lps > 1;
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

static bool is_due_to(cw_stamp in_flight, cw_stamp one)
{
    return isfinite(one.time) && !cw_before(in_flight, one);
}

void cw_note_report(cw_lp *lp, const cw_message *report, cw_stamp marked)
{
    if (!cw_rounds_are_traced(lp->protocol, lp->placement.lps))
        return;
    cw_stamp in_flight = report->report.in_flight;
    cw_note note =
        about_message(lp->notebook, CW_STEP_GVT_REPORT, report, is_due_to(in_flight, marked));
    if (lp->protocol->holds_messages && is_due_to(in_flight, lp->held.least))
        note.step.flags |= CW_HELD;
    else if (lp->lazy.doubts.count && is_due_to(in_flight, cw_lazy_least(&lp->lazy)))
        note.step.flags |= CW_DOUBTED;
    else if (lp->protocol->shares_entities && lp->id == 0 && isfinite(in_flight.time))
        note.step.flags |= CW_FROM_BOARD;
    cw_note_add(lp->notebook, note);
}

void cw_note_broadcast(cw_notebook *book, const cw_broadcast *broadcast, cw_stamp before)
{
    cw_note note = about_gvt(CW_STEP_GVT_BROADCAST, broadcast, before.time);
    note.step.time3 = book->room ? book->witness.true_minimum(book->witness.context) : NAN;
    cw_note_add(book, note);
}

void cw_note_gvt(cw_lp *lp, cw_stamp before)
{
    if (!cw_rounds_are_traced(lp->protocol, lp->placement.lps))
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
