/* runtime/steer/orders.c: each verb. Most are checked when they come, and done at a standstill. */
#include "runtime/steer/orders.h"

#include "platform/linux.h"
#include "proto/packing.h"
#include "runtime/steer/course.h"
#include "runtime/steer/payloads.h"
#include "runtime/steer/status.h"

enum { MOST_ERRANDS = 1024, MOST_MODULES = 65536 };

#define VERB(name) CWPB__ORDER__VERB__##name
#define REFUSE(c, errand, ...)                                                                     \
    (cw_server_refuse(&(c)->job->steering.server, (errand)->client, (errand)->order->id,           \
                      __VA_ARGS__),                                                                \
     true)

/* The functions that take an errand return whether it has been answered. */

static bool confirm(cw_coordinator *c, const cw_errand *errand, const char *error, double time)
{
    Cwpb__Reply reply = CWPB__REPLY__INIT;
    reply.error = (char *)error;
    reply.has_time = !isnan(time);
    reply.time = time;
    cw_server_answer(&c->job->steering.server, errand->client, errand->order->id, &reply);
    return true;
}

static bool tell_status(cw_coordinator *c, const cw_errand *errand)
{
    cw_send_status(c, errand->client, errand->order->id, NULL);
    return true;
}

/* Puts the event on disk. False if it was refused, or the run has failed. */
static bool record(cw_coordinator *c, const cw_errand *errand, Cwpb__JournalEntry fields,
                   cw_entry *entry)
{
    cw_job *job = c->job;
    const Cwpb__Payload *payload = errand->order->payload;
    fields.entity = errand->order->entity;
    fields.kind = payload && payload->has_kind ? payload->kind : fields.kind;
    cw_bytes bytes = {0};
    char *objection = cw_payload_parse(&job->model, fields.entity, payload, fields.kind, &bytes);
    fields.payload = cw_binary(bytes.at, bytes.count);
    cw_entry_note_words(&fields, payload);
    bool added =
        !objection && cw_journal_add(&job->steering.journal, &fields, entry, &job->problem);
    bool is_safe = added && cw_journal_sync(&job->steering.journal, &job->problem);
    confirm(c, errand, objection ? objection : job->problem.text, is_safe ? fields.time : NAN);
    free(objection);
    free(bytes.at);
    return added;
}

static bool attach(cw_coordinator *c, const cw_errand *errand)
{
    cw_steering *s = &c->job->steering;
    cw_id entity = errand->order->entity;
    const cw_module *present = cw_requests_module(&s->requests, entity);
    if (present && present->client != errand->client)
        return REFUSE(c, errand, "entity %u has a module already", entity);
    if (s->requests.modules.count == MOST_MODULES)
        return REFUSE(c, errand, "%d entities have modules, which is the limit", MOST_MODULES);
    if (!present)
        CW_PUSH(s->requests.modules) = (cw_module){entity, errand->client};
    return confirm(c, errand, NULL, NAN);
}

static bool answer(cw_coordinator *c, const cw_errand *errand)
{
    const Cwpb__Order *order = errand->order;
    cw_open_request *open =
        cw_requests_find(&c->job->steering.requests, order->entity, order->request);
    if (!open || open->asked != errand->client || open->answer.fields)
        return REFUSE(c, errand, "entity %u has no request %llu that awaits this module's answer",
                      order->entity, (unsigned long long)order->request);
    record(c, errand, cw_answer_to(open->request), &open->answer);
    return true;
}

static bool needs_entity(const Cwpb__Order *order)
{
    return order->verb >= VERB(QUERY) && order->verb <= VERB(ANSWER);
}

static const char *objection_to(const Cwpb__Order *order)
{
    if (order->verb > VERB(STATISTICS))
        return "the run knows no such verb";
    if (needs_entity(order) && !order->has_entity)
        return "the order names no entity";
    if ((order->has_time || order->verb == VERB(UNTIL)) &&
        !(order->has_time && order->time >= 0 && isfinite(order->time)))
        return "the order needs a finite time of 0 or more";
    if (order->verb == VERB(STEP) && order->has_count && !order->count)
        return "a step needs a count of 1 or more";
    if (order->verb == VERB(PACE) &&
        !(order->has_pace && order->pace >= 0 && isfinite(order->pace)))
        return "the pace must be finite, and 0 or more";
    if (order->has_tolerance && !(order->tolerance > 0))
        return "the tolerance must be above 0";
    return NULL;
}

static bool do_at_once(cw_coordinator *c, cw_errand *errand)
{
    cw_steering *s = &c->job->steering;
    const Cwpb__Order *order = errand->order;
    cw_id count = c->job->plan.spec->count;
    if (objection_to(order))
        return REFUSE(c, errand, "%s", objection_to(order));
    if (needs_entity(order) && order->entity >= count)
        return REFUSE(c, errand, "there is no entity %u: the model has %u, from 0", order->entity,
                      count);
    if (order->verb == VERB(STATISTICS) && !c->job->model.statistics.count) { /* no cut is needed */
        cw_send_statistics(c, errand->client, order->id, NULL);
        return true;
    }
    switch (order->verb) {
    case VERB(STATUS):
        return tell_status(c, errand);
    case VERB(DESCRIBE):
        cw_send_outline(c, errand->client, order->id);
        return true;
    case VERB(ATTACH):
        return attach(c, errand);
    case VERB(ANSWER):
        return answer(c, errand);
    case VERB(UNMONITOR):
        return cw_monitors_remove(&s->monitors, errand->client, order->entity)
                   ? confirm(c, errand, NULL, NAN)
                   : REFUSE(c, errand, "this client has no monitor of entity %u", order->entity);
    case VERB(STOP):
        c->interrupted = errand->is_under_way = true;
        return false;
    default:
        return s->errands.count >= MOST_ERRANDS &&
               REFUSE(c, errand, "%d orders are waiting, which is the limit", MOST_ERRANDS);
    }
}

void cw_steering_take_order(cw_coordinator *c, cw_client client, Cwpb__Order *order)
{
    cw_errand errand = {client, order, false};
    if (do_at_once(c, &errand))
        cw_unpacked_free(order);
    else
        CW_PUSH(c->job->steering.errands) = errand;
}

static bool send_command(cw_coordinator *c, const cw_errand *errand)
{
    cw_steering *s = &c->job->steering;
    const Cwpb__Order *order = errand->order;
    double earliest = fmax(c->master.known.limit, s->committed);
    double last = cw_last_time(c);
    double paced = s->pacer.is_going ? cw_pacer_time(&s->pacer, cw_clock()) : 0;
    Cwpb__JournalEntry fields = CWPB__JOURNAL_ENTRY__INIT;
    fields.time = order->has_time ? fabs(order->time) : fmax(earliest, fmin(paced, s->until));
    if (earliest >= last)
        return REFUSE(c, errand, "the run has reached its end");
    if (fields.time >= last)
        return REFUSE(c, errand, "the run ends before time %s", cw_digits(fields.time).text);
    if (fields.time < earliest) {
        char *text = cw_text("time %s is committed already; the earliest possible is %s",
                             cw_digits(fields.time).text, cw_digits(earliest).text);
        confirm(c, errand, text, earliest);
        free(text);
        return true;
    }
    cw_entry entry;
    if (record(c, errand, fields, &entry))
        CW_PUSH(s->commands) = entry;
    return true;
}

/* Each of the four verbs that say how far to go takes over from the last. */
static bool set_course(cw_coordinator *c, cw_errand *errand)
{
    cw_steering *s = &c->job->steering;
    const Cwpb__Order *order = errand->order;
    double now = fmax(cw_steering_time(c), s->committed);
    if (order->verb == VERB(UNTIL) && order->time < now)
        return REFUSE(c, errand, "the run is past time %s already, at %s",
                      cw_digits(order->time).text, cw_digits(now).text);
    if (isinf(c->master.known.limit))
        return REFUSE(c, errand, "the run has reached its end");
    for (Cwpb__Order__Verb verb = VERB(STEP); verb <= VERB(UNTIL); verb++)
        cw_steering_conclude(c, verb);
    s->until = order->verb == VERB(GO) ? INFINITY : order->verb == VERB(UNTIL) ? order->time : now;
    s->steps = order->verb != VERB(STEP) ? 0 : order->has_count ? order->count : 1;
    s->stepped_at = cw_coordinator_events(c);
    s->pacer.is_going &= order->verb == VERB(GO) || order->verb == VERB(UNTIL);
    if (order->verb != VERB(GO))
        return false;
    cw_steering_conclude(c, VERB(PAUSE));
    return tell_status(c, errand);
}

static bool set_pace(cw_coordinator *c, const cw_errand *errand)
{
    cw_pacer *pacer = &c->job->steering.pacer;
    double now = cw_steering_time(c);
    bool is_paused = cw_steering_is_paused(c) || c->job->steering.steps;
    pacer->rate = errand->order->pace;
    pacer->tolerance = errand->order->has_tolerance ? errand->order->tolerance : pacer->tolerance;
    cw_pacer_start(pacer, now, cw_clock());
    pacer->is_going &= !is_paused;
    return tell_status(c, errand);
}

void cw_steering_look(cw_coordinator *c, cw_id entity, cw_mail *out)
{
    cw_steering *s = &c->job->steering;
    uint32_t lp = cw_owner(&c->job->plan.placement, entity);
    cw_mail_write(out, CW_LOOK, CW_MASTER, lp)->look =
        (cw_look){entity, cw_monitors_post_of(&s->monitors, entity)};
    s->awaited++;
}

static bool monitor(cw_coordinator *c, const cw_errand *errand, cw_mail *out)
{
    cw_steering *s = &c->job->steering;
    const Cwpb__Order *order = errand->order;
    const char *objection =
        cw_monitors_add(&s->monitors, (cw_monitor){errand->client, order->entity, order->events,
                                                   .from = {c->master.known.limit, 0}});
    if (objection)
        return REFUSE(c, errand, "%s", objection);
    cw_steering_look(c, order->entity, out);
    return false;
}

static bool do_at_standstill(cw_coordinator *c, cw_errand *errand, cw_mail *out)
{
    switch (errand->order->verb) {
    case VERB(SEND):
        return send_command(c, errand);
    case VERB(PACE):
        return set_pace(c, errand);
    case VERB(QUERY):
        cw_steering_look(c, errand->order->entity, out);
        return false;
    case VERB(MONITOR):
        return monitor(c, errand, out);
    case VERB(STATISTICS):
        if (isinf(c->master.known.limit))
            return REFUSE(c, errand, "the run has reached its end");
        cw_statistics_gather(c, out);
        return false;
    case VERB(CHECKPOINT):
        c->wants_checkpoint = c->job->steering.keeps_checkpoint = true;
        return false;
    default:
        return set_course(c, errand);
    }
}

/* Answered errands have lost their order. */
static void forget_answered(cw_steering *s)
{
    size_t kept = 0;
    for (size_t i = 0; i < s->errands.count; i++)
        if (s->errands.at[i].order)
            s->errands.at[kept++] = s->errands.at[i];
    s->errands.count = kept;
}

static void finish(cw_errand *errand)
{
    cw_unpacked_free(errand->order);
    errand->order = NULL;
}

/* A look waits until a recovery has caught up, so that what is shown never goes back in time. */
bool cw_errand_is_due(const cw_coordinator *c, const cw_errand *errand)
{
    Cwpb__Order__Verb verb = errand->order->verb;
    bool is_a_look = verb == VERB(QUERY) || verb == VERB(STATISTICS);
    double time = c->stage == CW_STANDING ? cw_steering_time(c) : c->master.known.gvt.time;
    double to_regain = c->job->steering.to_regain;
    return !errand->is_under_way && !(is_a_look && to_regain > 0 && time < to_regain);
}

void cw_steering_run_errands(cw_coordinator *c, cw_mail *out)
{
    cw_steering *s = &c->job->steering;
    /* Each either stays in its place, or goes; and setting a course may answer earlier ones. */
    for (size_t i = 0; i < s->errands.count && !c->job->problem.text;) {
        if (!cw_errand_is_due(c, &s->errands.at[i])) {
            i++;
            continue;
        }
        cw_errand errand = s->errands.at[i];
        s->errands.at[i].order = NULL;
        forget_answered(s);
        errand.is_under_way = true;
        if (do_at_standstill(c, &errand, out))
            finish(&errand);
        else
            CW_PUSH(s->errands) = errand;
        i = 0;
    }
}

void cw_steering_conclude(cw_coordinator *c, Cwpb__Order__Verb verb)
{
    cw_steering *s = &c->job->steering;
    for (size_t i = 0; i < s->errands.count; i++) {
        cw_errand *errand = &s->errands.at[i];
        if (errand->is_under_way && errand->order->verb == verb && tell_status(c, errand))
            finish(errand);
    }
    forget_answered(s);
}

void cw_steering_answer_statistics(cw_coordinator *c)
{
    cw_steering *s = &c->job->steering;
    for (size_t i = 0; i < s->errands.count; i++) {
        cw_errand *errand = &s->errands.at[i];
        if (errand->is_under_way && errand->order->verb == VERB(STATISTICS)) {
            cw_send_statistics(c, errand->client, errand->order->id, s->gathering.tallies);
            finish(errand);
        }
    }
    forget_answered(s);
}

void cw_steering_answer_looks(cw_coordinator *c, const cw_view *view)
{
    cw_steering *s = &c->job->steering;
    size_t size = strlen(view->text);
    Cwpb__Sight *sight = cw_sight_create(view->entity, cw_steering_time(c), view->text, size);
    sight->type = cw_text("%s", cw_spec_type_name(c->job->plan.spec, view->entity));
    Cwpb__Reply reply = CWPB__REPLY__INIT;
    reply.n_sight = 1;
    reply.sight = &sight;
    for (size_t i = 0; i < s->errands.count; i++) {
        cw_errand *errand = &s->errands.at[i];
        const Cwpb__Order *order = errand->order;
        if (!errand->is_under_way || order->entity != view->entity ||
            (order->verb != VERB(QUERY) && order->verb != VERB(MONITOR)))
            continue;
        for (size_t j = 0; order->verb == VERB(MONITOR) && j < s->monitors.all.count; j++) {
            cw_monitor *one = &s->monitors.all.at[j];
            if (one->client == errand->client && one->entity == view->entity)
                one->shown = cw_hash_of_fields(view->text, size);
        }
        cw_server_answer(&s->server, errand->client, order->id, &reply);
        finish(errand);
    }
    forget_answered(s);
    cw_unpacked_free(sight);
}
