/* checkpoint/share.c: an LP as records of about a mebibyte, and back. */
#include "checkpoint/share.h"

#include "checkpoint/seal.h"
#include "proto/entity_codec.h"
#include "proto/event_codec.h"
#include "proto/packing.h"
#include "proto/translation.h"

#define RECORD_BYTES CW_MIB

typedef struct writer {
    cw_record_sink *sink;
    void *context;
    const cw_translator *translator;
    cw_entity_encoder entities;
    cw_envelopes events; /* these borrow their payloads */
    size_t event_bytes;
    cw_problem *problem;
} writer;

static void append(writer *w, Cwpb__Entities *entities, Cwpb__Events *events)
{
    Cwpb__Record record = CWPB__RECORD__INIT;
    record.version = CW_FORMAT_VERSION;
    record.entities = entities;
    record.events = events;
    Cwpb__Record *copy = w->translator ? cw_duplicate(&record.base) : NULL;
    if (!w->problem->text &&
        (!copy || cw_translate_record(w->translator, CW_HERE, copy, w->problem)))
        w->sink(w->context, copy ? copy : &record, w->problem);
    cw_unpacked_free(copy);
}

static void write_entity(writer *w, cw_lp *lp, cw_id id, bool is_last)
{
    cw_entity_encoder_add(&w->entities, lp, id);
    if (w->entities.bytes < RECORD_BYTES && !is_last)
        return;
    if (lp->ctx.outside_error) /* what it encoded can't be trusted to replace anything */
        cw_note_problem(w->problem, CW_BAD_INPUT, "in a state hook: %s", lp->ctx.outside_error);
    Cwpb__Entities columns = cw_entity_encoder_view(&w->entities);
    append(w, &columns, NULL);
    cw_entity_encoder_clear(&w->entities);
}

static void write_events(writer *w)
{
    Cwpb__Events columns = cw_events_encode(w->events.at, w->events.count);
    append(w, NULL, &columns);
    cw_event_columns_free(&columns);
    w->events.count = w->event_bytes = 0;
}

static void add_event(writer *w, const cw_envelope *e)
{
    cw_envelope stored = *e;
    stored.tag &= (1U << CW_VERSION_SHIFT) - 1; /* nothing can cancel it any more */
    CW_PUSH(w->events) = stored;
    w->event_bytes += sizeof *e + cw_payload_size(e);
    if (w->event_bytes >= RECORD_BYTES)
        write_events(w);
}

/* Events from outside are kept in the run's journal instead. */
static bool gather_event(void *context, const cw_envelope *e)
{
    if (!cw_is_outsider(e->sender))
        add_event(context, e);
    return true;
}

bool cw_share_encode(cw_lp *lp, cw_record_sink *sink, void *context, cw_problem *problem)
{
    writer w = {sink, context, lp->ctx.spec->translator, .problem = problem};
    CW_EACH_ENTITY(id, lp)
    {
        write_entity(&w, lp, id, id + 1 == lp->population.end);
    }
    cw_pending_sweep(&lp->pending, gather_event, &w);
    write_events(&w);
    free(w.events.at);
    return !problem->text;
}

bool cw_part_encode(cw_lp *lp, cw_part part, cw_record_sink *sink, void *context,
                    cw_problem *problem)
{
    writer w = {sink, context, lp->ctx.spec->translator, .problem = problem};
    for (size_t i = 0; i < part.entity_count; i++)
        write_entity(&w, lp, part.entities[i], i + 1 == part.entity_count);
    for (size_t i = 0; i < part.event_count; i++)
        add_event(&w, &part.events[i]);
    write_events(&w);
    free(w.events.at);
    return !problem->text;
}

static const char *read_events(cw_lp *lp, const Cwpb__Events *columns)
{
    cw_envelopes events = {0};
    const char *objection = cw_events_decode(columns, &events);
    for (size_t i = 0; i < events.count; i++) {
        const cw_envelope *e = &events.at[i];
        bool elsewhere = e->to < lp->ctx.spec->count && !cw_lp_hosts(lp, e->to);
        if (!elsewhere && !objection)
            objection = cw_is_anti(e) ? "an anti-message" : cw_lp_objection(lp, e);
        if (elsewhere || objection)
            cw_drop_payload(e);
        else
            cw_pending_add(&lp->pending, *e);
    }
    free(events.at);
    return objection;
}

void cw_record_decode(cw_lp *lp, Cwpb__Record *record, uint64_t *entities, cw_problem *problem)
{
    const cw_translator *translator = lp->ctx.spec->translator;
    if (translator && !cw_translate_record(translator, CW_IN_RUN, record, problem))
        return;
    const char *objection =
        record->entities ? cw_entities_decode(record->entities, lp, entities) : NULL;
    if (!objection && record->events)
        objection = read_events(lp, record->events);
    if (objection)
        cw_note_problem(problem, CW_BAD_INPUT, "the checkpoint is damaged: it holds %s", objection);
}

bool cw_shares_decode(cw_lp *lp, cw_record_source *source, void *context, cw_problem *problem)
{
    uint64_t entities = 0;
    for (Cwpb__Record *record; !problem->text && (record = source(context, problem));) {
        cw_record_decode(lp, record, &entities, problem);
        cw_unpacked_free(record);
    }
    if (entities != lp->population.count)
        cw_note_problem(problem, CW_BAD_INPUT, "the checkpoint lacks some entities");
    return !problem->text;
}
