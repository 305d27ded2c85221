/* checkpoint/share.c: records of about a mebibyte, numbered from 0. */
#include "checkpoint/share.h"

#include "checkpoint/database.h"
#include "checkpoint/series.h"
#include "proto/entity_codec.h"
#include "proto/event_codec.h"
#include "proto/packing.h"

#define RECORD_BYTES CW_MIB

typedef struct writer {
    cw_database *database;
    uint64_t records;
    cw_envelopes events; /* these borrow their payloads */
    size_t event_bytes;
    cw_problem *problem;
} writer;

static void append(writer *w, Cwpb__Entities *entities, Cwpb__Events *events)
{
    Cwpb__Record record = CWPB__RECORD__INIT;
    record.entities = entities;
    record.events = events;
    if (!w->problem->text)
        cw_database_append(w->database, w->records++, &record, w->problem);
}

static void write_entities(writer *w, cw_lp *lp)
{
    cw_entity_encoder encoder = {0};
    CW_EACH_ENTITY(id, lp)
    {
        cw_entity_encoder_add(&encoder, lp, id);
        if (encoder.bytes >= RECORD_BYTES || id + 1 == lp->population.end) {
            Cwpb__Entities columns = cw_entity_encoder_view(&encoder);
            append(w, &columns, NULL);
            cw_entity_encoder_clear(&encoder);
        }
    }
}

static void write_events(writer *w)
{
    Cwpb__Events columns = cw_events_encode(w->events.at, w->events.count);
    append(w, NULL, &columns);
    cw_event_columns_free(&columns);
    w->events.count = w->event_bytes = 0;
}

static bool gather_event(void *context, const cw_envelope *e)
{
    writer *w = context;
    cw_envelope stored = *e;
    stored.tag &= (1U << CW_VERSION_SHIFT) - 1; /* nothing can cancel it any more */
    CW_PUSH(w->events) = stored;
    w->event_bytes += sizeof *e + cw_payload_size(e);
    if (w->event_bytes >= RECORD_BYTES)
        write_events(w);
    return true;
}

bool cw_share_write(cw_lp *lp, const char *dir, uint64_t checkpoint, cw_stock *stock,
                    cw_problem *problem)
{
    char *path = cw_share_path(dir, checkpoint, true, lp->id);
    writer w = {.database = cw_database_create(path, problem), .problem = problem};
    if (w.database) {
        write_entities(&w, lp);
        if (lp->ctx.outside_error) /* what it encoded can't be trusted to replace a checkpoint */
            cw_note_problem(problem, CW_BAD_INPUT, "in a state hook: %s", lp->ctx.outside_error);
        cw_pending_sweep(&lp->pending, gather_event, &w);
        write_events(&w);
        cw_database_close(w.database, true, problem);
    }
    cw_file_sum sum = {0};
    bool written = !problem->text && cw_check_write(cw_sum_file(path, &sum), path, problem);
    stock->size = sum.size;
    stock->checksum = sum.checksum;
    free(w.events.at);
    free(path);
    return written;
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

static void read_share(cw_lp *lp, const char *path, uint64_t *entities, cw_problem *problem)
{
    cw_database *database = cw_database_open(path, problem);
    if (!database)
        return;
    Cwpb__Record *record;
    for (uint64_t key = 0; !problem->text && (record = cw_database_get(database, key, problem));
         key++) {
        const char *objection =
            record->entities ? cw_entities_decode(record->entities, lp, entities) : NULL;
        if (!objection && record->events)
            objection = read_events(lp, record->events);
        if (objection)
            cw_note_problem(problem, CW_BAD_INPUT, "%s is damaged: it holds %s", path, objection);
        cw_unpacked_free(record);
    }
    cw_database_close(database, false, problem);
}

bool cw_shares_read(cw_lp *lp, const char *dir, uint64_t checkpoint, uint32_t shares,
                    cw_problem *problem)
{
    uint64_t entities = 0;
    for (uint32_t share = 0; share < shares && !problem->text; share++) {
        char *path = cw_share_path(dir, checkpoint, false, share);
        read_share(lp, path, &entities, problem);
        free(path);
    }
    if (entities != lp->population.count)
        cw_note_problem(problem, CW_BAD_INPUT, "the checkpoint in %s lacks some entities", dir);
    return !problem->text;
}
