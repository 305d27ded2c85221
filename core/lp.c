/* core/lp.c: an LP's life, from start to finish, one slice at a time. */
#include "core/lp.h"

#include "core/asking.h"
#include "core/fossil.h"
#include "core/pages.h"
#include "core/rounds.h"

#include <assert.h>

cw_lp *cw_lp_create(const cw_spec *spec, const cw_placement *placement, uint32_t id,
                    const cw_protocol *protocol, const cw_tuning *tuning)
{
    cw_lp *lp = cw_try_fenced(sizeof *lp);
    if (!lp)
        return NULL;
    *lp = (cw_lp){.ctx = {.lp = lp, .spec = spec, .phase = CW_OUTSIDE},
                  .id = id,
                  .placement = *placement,
                  .least_crossing_delay = INFINITY,
                  .known = {.gvt = CW_DAWN, .safe = CW_DAWN, .patience = UINT64_MAX},
                  .safe = CW_DAWN,
                  .least_sent = CW_NEVER,
                  .costs = {.event = 50e-9, .history = 15e-9, .stall = 20e-6},
                  .irreversible = -1,
                  .save_every = tuning->save_every,
                  .textbook = tuning->textbook,
                  .activity = CW_BLOCKED}; /* the limit is 0 until the first broadcast */
    lp->ctx.entity = &lp->nobody;
    lp->lazy.on = tuning->lazy;
    lp->shadows.on = tuning->incremental;
    cw_held_init(&lp->held);
    cw_effects_init(&lp->effects);
    cw_history_init(&lp->history, tuning->segment_records, &lp->spare_blobs);
    cw_window_init(&lp->window, tuning->memory, tuning->first_window);
    if (tuning->incremental)
        cw_window_be_frugal(&lp->window);
    lp->history.segment_bytes = lp->window.memory / 4;
    cw_samadi_init(&lp->samadi, tuning->sabotage);
    cw_outbox_init(&lp->outbox, id, placement->lps, &lp->samadi, &lp->outgoing);
    cw_inbox_init(&lp->inbox);
    if (tuning->mattern) {
        cw_mattern_init(&lp->mattern, placement->lps);
        lp->outbox.mattern = &lp->mattern;
        lp->inbox.sends_no_acks = true;
    }
    if (!cw_population_init(&lp->population, spec, placement, id)) {
        cw_lp_destroy(lp);
        return NULL;
    }
    cw_lp_adopt(lp, protocol);
    return lp;
}

static void close_protocol(cw_lp *lp)
{
    if (lp->protocol && lp->protocol->close)
        lp->protocol->close(lp);
    free(lp->own);
    lp->own = NULL;
}

void cw_lp_adopt(cw_lp *lp, const cw_protocol *protocol)
{
    close_protocol(lp);
    lp->protocol = protocol;
    lp->detains = protocol->holds_messages || (protocol->optimistic && lp->lazy.on);
    cw_pace_init(&lp->pace, lp->id, 0);
    cw_lp_trace(lp, lp->notebook);
    if (protocol->open)
        protocol->open(lp);
}

void cw_lp_destroy(cw_lp *lp)
{
    if (!lp)
        return;
    close_protocol(lp);
    cw_shadows_clear(&lp->shadows);
    CW_EACH_ENTITY(id, lp)
    {
        cw_entity *entity = cw_entity_at(&lp->population, id);
        cw_state_discard(&lp->ctx, id, entity);
        cw_extras_destroy(entity);
    }
    cw_population_destroy(&lp->population);
    cw_pending_destroy(&lp->pending);
    cw_history_destroy(&lp->history);
    cw_spares_destroy(&lp->spare_blobs);
    free(lp->spent_blob);
    cw_effects_free(&lp->effects.waiting);
    cw_outbox_destroy(&lp->outbox);
    cw_samadi_destroy(&lp->samadi);
    free(lp->mattern.sent);
    cw_held_destroy(&lp->held);
    cw_lazy_destroy(&lp->lazy);
    free(lp->own_table);
    cw_mail_clear(&lp->outgoing);
    cw_mail_clear(&lp->inbox.mail);
    cw_ctx_destroy(&lp->ctx);
    CW_RELEASE(lp->coast);
    CW_RELEASE(lp->dead_timers);
    cw_free_fenced(lp);
}

void cw_lp_trace(cw_lp *lp, cw_notebook *notebook)
{
    lp->notebook = notebook;
    lp->next_event = notebook ? lp->protocol->next_traced : lp->protocol->next;
    lp->ctx.quick_receivers = notebook ? 0 : lp->ctx.spec->count;
}

void cw_lp_fault(cw_lp *lp, bool bad_input, char *text)
{
    CW_TRACE(lp, cw_note_run(lp->notebook, CW_STEP_FAULT, lp->known.gvt.time, 0, text));
    cw_mail_write(&lp->outgoing, CW_FAULT, lp->id, CW_MASTER)->fault = (cw_fault){bad_input, text};
    lp->halted = true;
    cw_lp_update_until(lp);
}

cw_message *cw_lp_signal(cw_lp *lp, cw_message_kind kind, uint32_t peer)
{
    cw_message *message = cw_mail_write(&lp->outgoing, kind, lp->id, peer);
    message->epoch = lp->epoch;
    return message;
}

static const cw_type *enter_outside_events(cw_lp *lp, cw_id id, cw_phase phase, double now)
{
    cw_entity *entity = cw_entity_at(&lp->population, id);
    cw_ctx_enter_outside_events(&lp->ctx, entity, id, phase, now);
    return &lp->ctx.spec->types.at[entity->type];
}

void cw_lp_start(cw_lp *lp)
{
    CW_EACH_ENTITY(id, lp)
    {
        const cw_type *type = enter_outside_events(lp, id, CW_STARTING, 0);
        CW_TRACE(lp, cw_note_start(lp, id));
        if (type->start && !lp->halted)
            type->start(&lp->ctx, cw_state_of(lp->ctx.entity));
        cw_ctx_leave(&lp->ctx);
        CW_TRACE(lp, cw_note_fields(lp));
    }
}

static void finish(cw_lp *lp, double now)
{
    uint64_t digest_sum = 0;
    CW_EACH_ENTITY(id, lp)
    {
        const cw_type *type = enter_outside_events(lp, id, CW_FINISHING, now);
        cw_entity *entity = lp->ctx.entity;
        if (type->finish && !lp->halted)
            type->finish(&lp->ctx, cw_state_of(entity));
        cw_ctx_leave(&lp->ctx);
        digest_sum += cw_digest_term(id, entity->digest);
        for (size_t i = 0; entity->extras && i < entity->extras->tallies.count; i++) {
            char packed[CW_TALLY_BYTES];
            cw_tally_close(&entity->extras->tallies.at[i], now);
            cw_tally_pack(&entity->extras->tallies.at[i], packed);
            cw_ctx_effect(&lp->ctx, CW_EFFECT_TALLY, 0, packed, sizeof packed);
        }
    }
    cw_hand_over_effects(lp, (cw_stamp){INFINITY, 1});
    cw_mail_write(&lp->outgoing, CW_FINISHED, lp->id, CW_MASTER)->digest_sum = digest_sum;
}

const char *cw_lp_objection(const cw_lp *lp, const cw_envelope *e)
{
    if (e->to >= lp->ctx.spec->count || !cw_lp_hosts(lp, e->to))
        return "an event for an entity that it doesn't host";
    if (e->sender >= lp->ctx.spec->count && !cw_is_outsider(e->sender))
        return "an event from an entity that doesn't exist";
    if (!isfinite(e->time) || signbit(e->time))
        return "an event at an impossible time";
    return NULL;
}

void cw_lp_fetch_ahead(cw_lp *lp)
{
    enum { PAYLOAD_BYTES = 256, CACHE_LINE = 64 };
    const cw_envelope *end;
    for (const cw_envelope *e = cw_pending_upcoming(&lp->pending, &end); e < end; e++) {
        const cw_entity *entity = cw_entity_at(&lp->population, e->to);
        __builtin_prefetch(entity, 1);
        __builtin_prefetch(entity + 1, 1); /* its state, which may begin in the next line */
        for (size_t offset = 0; cw_has_blob(e) && offset < PAYLOAD_BYTES; offset += CACHE_LINE)
            __builtin_prefetch((const char *)e->payload.blob + offset);
    }
}

void cw_lp_expect_answer(cw_lp *lp, cw_stamp sent)
{
    lp->least_sent = sent;
    lp->safe = cw_later(lp->known.safe, cw_earlier(lp->safe, cw_spec_reach(lp->ctx.spec, sent)));
}

static void merge(cw_lp *lp, cw_message *message)
{
    cw_batch *batch = &message->batch;
    bool too_late =
        lp->protocol->shares_entities /* then no delay holds between LPs */
            ? cw_before(batch->least, lp->known.gvt)
            : cw_before(batch->least, lp->known.safe) || batch->least.time < lp->irreversible;
    cw_mattern_received(&lp->mattern, batch);
    if (too_late) {
        cw_lp_fault(lp, false,
                    cw_text("LP %u sent an event for time %s, which GVT had already settled",
                            message->from, cw_digits(batch->least.time).text));
        return;
    }
    CW_TRACE(lp, cw_note_message(lp->notebook, CW_STEP_MERGE, message, false));
    for (size_t i = 0; i < batch->events.count; i++) {
        lp->waiting_antis += cw_is_anti(&batch->events.at[i]);
        cw_pending_add(&lp->pending, batch->events.at[i]);
    }
    batch->events.count = 0;
    lp->changed |= lp->activity == CW_IDLE;
}

static void take_ack(cw_lp *lp, const cw_message *message)
{
    bool mark_matters = cw_samadi_acked(&lp->samadi, message->from, message->ack);
    lp->counters[CW_MARKED_ACKS] += mark_matters;
    CW_TRACE(lp, cw_note_message(lp->notebook, CW_STEP_ACK_TAKE, message, mark_matters));
}

void cw_lp_receive(cw_lp *lp, cw_message *message)
{
    switch (message->kind) {
    case CW_BATCH:
        if (lp->protocol->hear)
            lp->protocol->hear(lp, message);
        merge(lp, message);
        break;
    case CW_POSITION:
        if (lp->pace.lps) /* only advice, so one from an earlier epoch does no harm */
            lp->protocol->hear(lp, message);
        break;
    case CW_NULL:
    case CW_VOTE:
    case CW_CALL:
        if (message->epoch == lp->epoch && lp->protocol->hear)
            lp->protocol->hear(lp, message);
        break;
    case CW_ACK:
        take_ack(lp, message);
        break;
    case CW_GVT_START:
        if (lp->mattern.sent)
            lp->mattern.start = message->start;
        else
            cw_report_to_master(lp, message->start);
        break;
    case CW_GVT_BROADCAST:
        cw_learn_gvt(lp, &message->broadcast);
        cw_note_if_slowest(lp);
        break;
    default:
        assert(message->kind == CW_FINISH);
        finish(lp, message->finish_time);
    }
    if (cw_mattern_may_report(&lp->mattern))
        cw_report_to_master(lp, lp->mattern.start);
    cw_message_free(message);
}

/* Batches that are due still wait until the work since the last ones has paid for them, or until
 * they would be late by a good part of what the window allows. */
static bool should_flush(const cw_lp *lp, cw_stamp next)
{
    uint64_t handled = lp->counters[CW_HANDLED] - lp->flushed_at;
    return !cw_before(next, lp->outbox.deadline) &&
           ((double)handled * lp->costs.event >=
                (double)lp->outbox.waiting.count * lp->costs.batch ||
            handled >= lp->window.width / 2);
}

static void handle_events(cw_lp *lp)
{
    if (lp->ctx.spec->pull) {
        if (lp->protocol->shares_entities || lp->lazy.doubts.count || cw_lp_least(lp))
            lp->ctx.spec->pull(&lp->ctx);
    } else if (lp->notebook) {
        while (lp->next_event(lp))
            cw_ctx_handle(&lp->ctx);
    } else {
        lp->protocol->run(lp);
    }
}

void cw_lp_handle(cw_lp *lp, uint32_t slice)
{
    size_t pending = lp->pending.count;
    lp->slice = slice;
    handle_events(lp);
    if (lp->slice != slice || lp->pending.count != pending) {
        lp->changed = true;
        lp->passed_on = false;
    }
}

cw_activity cw_lp_run(cw_lp *lp, uint32_t slice)
{
    cw_lp_handle(lp, slice);
    if (lp->ctx.outside_error && !lp->halted)
        cw_lp_fault(lp, true, cw_text("in a state hook: %s", lp->ctx.outside_error));
    lp->next = cw_lp_next_stamp(lp);
    if (lp->activity != CW_RUNNING || isinf(lp->next.time) || lp->textbook ||
        should_flush(lp, lp->next)) {
        cw_outbox_flush(&lp->outbox);
        lp->flushed_at = lp->counters[CW_HANDLED];
    }
    if (lp->protocol->tell)
        lp->protocol->tell(lp);
    for (const cw_message *message = lp->outgoing.first; message; message = message->next) {
        lp->passed_on |= message->kind == CW_BATCH;
        lp->counters[CW_SIGNALS] += message->to != CW_MASTER;
    }
    cw_ask_for_round_if_useful(lp);
    return lp->activity;
}

cw_stock cw_lp_take_stock(cw_lp *lp)
{
    cw_sweep_at_cut(lp);
    cw_stock stock = {.entities = lp->population.count, .events = lp->pending.count};
    CW_EACH_ENTITY(id, lp)
    stock.last_event = fmax(stock.last_event, cw_entity_at(&lp->population, id)->time);
    return stock;
}
