/* runtime/steer/status.c: the run and its model, as a client sees them. */
#include "runtime/steer/status.h"

#include "platform/linux.h"
#include "proto/packing.h"
#include "runtime/steer/course.h"

enum { MOST_RANGES = 10000 };

static void describe_state(const cw_coordinator *c, Cwpb__Status *status)
{
    const cw_steering *s = &c->job->steering;
    const cw_open_request *first = cw_requests_first(&s->requests);
    bool is_at_cut = c->stage != CW_SIMULATING || c->master.hold <= status->time;
    if (is_at_cut && s->until <= status->time && !s->steps) {
        status->state = CWPB__STATUS__STATE__PAUSED;
    } else if (first && !first->answer.fields && first->request->end <= status->time) {
        status->state = CWPB__STATUS__STATE__WAITING;
        status->has_awaited = true;
        status->awaited = first->request->entity;
    }
    status->has_pace = status->has_lag = status->has_greatest_lag = s->pacer.rate > 0;
    status->pace = s->pacer.rate;
    status->lag = s->pacer.lag;
    status->greatest_lag = s->pacer.greatest_lag;
}

static void describe_ending(const cw_result *result, Cwpb__Status *status)
{
    status->state = CWPB__STATUS__STATE__ENDED;
    status->time = result->time;
    status->has_exit_status = true;
    status->exit_status = result->status;
    status->has_fingerprint = result->status == CW_DONE;
    status->fingerprint = result->fingerprint;
    status->message = result->status == CW_DONE ? NULL : (char *)result->message;
}

/* Returns their block, to free after `status->lp`. */
static Cwpb__LpStatus *describe_lps(const cw_coordinator *c, Cwpb__Status *status)
{
    const cw_master *master = &c->master;
    Cwpb__LpStatus *all = cw_zeroed(master->lps, sizeof *all);
    status->lp = cw_zeroed(master->lps, sizeof(Cwpb__LpStatus *));
    for (uint32_t lp = 0; lp < master->lps; lp++) {
        const cw_report *report = &master->reports[lp];
        cwpb__lp_status__init(status->lp[status->n_lp++] = &all[lp]);
        all[lp].entities = c->census[lp];
        all[lp].events = cw_events_standing(report->counters);
        all[lp].events_rolled_back = report->counters[CW_UNDONE];
        all[lp].next_time = report->pending.time;
        all[lp].busy_seconds = (double)report->counters[CW_BUSY_NANOSECONDS] * 1e-9;
    }
    return all;
}

void cw_send_status(cw_coordinator *c, cw_client to, uint64_t id, const cw_result *result)
{
    const cw_job *job = c->job;
    const cw_steering *s = &job->steering;
    Cwpb__Status status = CWPB__STATUS__INIT;
    status.time = cw_steering_time(c);
    status.end = cw_last_time(c);
    status.until = s->until;
    status.next_time = s->next_event;
    status.model = job->folder.run->model_name;
    status.sync = (char *)job->plan.protocol->name;
    status.seconds = cw_clock() - s->opened_at;
    status.events_rolled_back = cw_coordinator_total(c, CW_UNDONE);
    status.events = cw_coordinator_events(c);
    status.rollbacks = cw_coordinator_total(c, CW_ROLLBACKS);
    status.checkpoints = c->checkpoints;
    status.commands = s->journal.count;
    describe_state(c, &status);
    if (result)
        describe_ending(result, &status);
    Cwpb__LpStatus *lps = describe_lps(c, &status);
    Cwpb__Reply reply = CWPB__REPLY__INIT;
    reply.status = &status;
    cw_server_answer(&c->job->steering.server, to, id, &reply);
    free(status.lp);
    free(lps);
}

static Cwpb__PayloadOutline *outline_payload(const cw_kind_layout *layout)
{
    Cwpb__PayloadOutline *outline = cw_allocate(sizeof *outline);
    cwpb__payload_outline__init(outline);
    outline->kind = layout->kind;
    CW_ARRAY(char *) names = {0};
    for (const cw_field *field = layout->fields; field->name; field++)
        CW_PUSH(names) = cw_text("%s", field->name);
    CW_COLUMN(*outline, field, names);
    return outline;
}

void cw_send_outline(cw_coordinator *c, cw_client to, uint64_t id)
{
    const cw_builder *model = &c->job->model;
    const cw_spec *spec = &model->spec;
    Cwpb__Outline *outline = cw_allocate(sizeof *outline);
    cwpb__outline__init(outline);
    outline->entities = spec->count;
    outline->range = cw_zeroed(MOST_RANGES, sizeof(Cwpb__EntityRange *));
    for (size_t i = 0; i < spec->spans.count && i < MOST_RANGES; i++) {
        Cwpb__EntityRange *range = outline->range[outline->n_range++] = cw_allocate(sizeof *range);
        cwpb__entity_range__init(range);
        range->type = cw_text("%s", spec->types.at[spec->spans.at[i].type].name);
        range->first = spec->spans.at[i].first;
        range->count = spec->spans.at[i].count;
    }
    outline->payload = cw_zeroed(model->payloads.count, sizeof(Cwpb__PayloadOutline *));
    for (size_t i = 0; i < model->payloads.count; i++)
        outline->payload[outline->n_payload++] = outline_payload(&model->payloads.at[i]);
    Cwpb__Reply reply = CWPB__REPLY__INIT;
    reply.outline = outline;
    cw_server_answer(&c->job->steering.server, to, id, &reply);
    cw_unpacked_free(outline);
}
