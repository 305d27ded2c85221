/* runtime/steer/replies.c: member by member. */
#include "runtime/steer/replies.h"

#include "proto/packing.h"
#include "runtime/steer/server.h"

#include <math.h>

cw_bytes cw_order_pack(const cw_order *order, uint64_t id)
{
    const cw_content *content = &order->payload;
    Cwpb__Payload payload = CWPB__PAYLOAD__INIT;
    payload.has_kind = content->has_kind || content->kind;
    payload.kind = content->kind;
    payload.has_data = content->data != NULL;
    payload.data = cw_binary(content->data, content->size);
    payload.n_field = content->field_count;
    payload.field = (char **)content->fields;
    payload.type = (char *)content->type;

    Cwpb__Order out = CWPB__ORDER__INIT;
    out.version = CW_CONTROL_VERSION;
    out.id = id;
    out.verb = (Cwpb__Order__Verb)order->verb;
    out.has_entity = out.has_request = out.has_pace = true;
    out.entity = order->entity;
    out.request = order->request;
    out.pace = order->pace;
    out.has_time = order->has_time || order->verb == CW_DO_UNTIL;
    out.time = order->time;
    out.has_count = (out.count = order->count) != 0;
    out.has_tolerance = (out.tolerance = order->tolerance) != 0;
    out.has_events = out.events = order->events;
    out.payload = &payload;
    return cw_pack(&out.base);
}

void cw_reply_release(cw_held_reply *held)
{
    for (size_t i = 0; i < held->owned.count; i++)
        free(held->owned.at[i]);
    free(held->owned.at);
    cw_unpacked_free(held->message);
    memset(held, 0, sizeof *held); /* the static analyser loses track of an assignment */
}

static void *room(cw_held_reply *held, size_t count, size_t size)
{
    return CW_PUSH(held->owned) = cw_zeroed(count, size);
}

const cw_reply *cw_reply_fail(cw_held_reply *held, cw_status failure, const char *text)
{
    cw_reply_release(held);
    char *copy = CW_PUSH(held->owned) = cw_text("%s", text);
    held->reply = (cw_reply){.error = copy, .failure = failure, .time = NAN};
    return &held->reply;
}

static cw_content content_of(const Cwpb__Payload *in)
{
    return (cw_content){
        in->has_kind, in->kind, in->data.data, in->data.len, (const char *const *)in->field,
        in->n_field,  in->type};
}

static const cw_run_status *status_of(cw_held_reply *held, const Cwpb__Status *in)
{
    cw_lp_status *lps = room(held, in->n_lp, sizeof *lps);
    for (size_t i = 0; i < in->n_lp; i++)
        lps[i] =
            (cw_lp_status){in->lp[i]->entities, in->lp[i]->events, in->lp[i]->events_rolled_back,
                           in->lp[i]->next_time, in->lp[i]->busy_seconds};
    cw_run_status *out = room(held, 1, sizeof *out);
    *out = (cw_run_status){.state = (cw_run_state)in->state,
                           .time = in->time,
                           .end = in->end,
                           .until = in->until,
                           .next_time = in->next_time,
                           .model = in->model,
                           .sync = in->sync,
                           .seconds = in->seconds,
                           .events = in->events,
                           .events_rolled_back = in->events_rolled_back,
                           .rollbacks = in->rollbacks,
                           .checkpoints = in->checkpoints,
                           .commands = in->commands,
                           .lp_count = in->n_lp,
                           .lps = lps,
                           .pace = in->pace,
                           .lag = in->lag,
                           .greatest_lag = in->greatest_lag,
                           .awaited = in->awaited,
                           .exit_status = cw_status_from(in->exit_status),
                           .message = in->message,
                           .fingerprint = in->fingerprint};
    return out;
}

static const cw_outline *outline_of(cw_held_reply *held, const Cwpb__Outline *in)
{
    cw_entity_range *ranges = room(held, in->n_range, sizeof *ranges);
    for (size_t i = 0; i < in->n_range; i++)
        ranges[i] = (cw_entity_range){in->range[i]->type, in->range[i]->first, in->range[i]->count};
    cw_content *payloads = room(held, in->n_payload, sizeof *payloads);
    for (size_t i = 0; i < in->n_payload; i++)
        payloads[i] = (cw_content){.has_kind = true,
                                   .kind = in->payload[i]->kind,
                                   .fields = (const char *const *)in->payload[i]->field,
                                   .field_count = in->payload[i]->n_field};
    cw_outline *out = room(held, 1, sizeof *out);
    *out = (cw_outline){in->entities, in->n_range, in->n_payload, ranges, payloads};
    return out;
}

static cw_sight sight_of(cw_held_reply *held, const Cwpb__Sight *in)
{
    cw_content *event = in->event ? room(held, 1, sizeof *event) : NULL;
    if (event)
        *event = content_of(in->event);
    return (cw_sight){in->entity,
                      in->time,
                      (const char *const *)in->field,
                      in->n_field,
                      in->type,
                      event,
                      in->has_sender ? in->sender : CW_FROM_OUTSIDE,
                      in->skipped};
}

static const cw_statistics *statistics_of(cw_held_reply *held, const Cwpb__Statistics *in)
{
    cw_statistic_result *each = room(held, in->n_statistic, sizeof *each);
    for (size_t i = 0; i < in->n_statistic; i++) {
        const Cwpb__Figures *one = in->statistic[i];
        each[i] = (cw_statistic_result){one->name, one->help,      one->count, one->sum,
                                        one->mean, one->deviation, one->min,   one->max};
    }
    cw_statistics *out = room(held, 1, sizeof *out);
    *out = (cw_statistics){in->time, in->n_statistic, each};
    return out;
}

const cw_reply *cw_reply_hold(cw_held_reply *held, Cwpb__Reply *message)
{
    cw_reply_release(held);
    held->message = message;
    cw_sight *sights = message->n_sight ? room(held, message->n_sight, sizeof *sights) : NULL;
    for (size_t i = 0; sights && i < message->n_sight; i++)
        sights[i] = sight_of(held, message->sight[i]);
    const Cwpb__Request *asked = message->request;
    cw_module_request *request = asked ? room(held, 1, sizeof *request) : NULL;
    if (request)
        *request = (cw_module_request){asked->entity, asked->number, asked->start, asked->end,
                                       content_of(asked->payload)};
    held->reply = (cw_reply){
        .error = message->error,
        .failure = message->error ? CW_BAD_INPUT : CW_DONE,
        .time = message->has_time ? message->time : NAN,
        .status = message->status ? status_of(held, message->status) : NULL,
        .outline = message->outline ? outline_of(held, message->outline) : NULL,
        .sight_count = message->n_sight,
        .sights = sights,
        .request = request,
        .statistics = message->statistics ? statistics_of(held, message->statistics) : NULL};
    return &held->reply;
}
