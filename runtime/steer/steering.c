/* runtime/steer/steering.c: from the opening to the end, by attempt, tick, round and checkpoint. */
#include "runtime/steer/steering.h"

#include "platform/linux.h"
#include "proto/packing.h"
#include "runtime/recovery/handover.h"
#include "runtime/steer/course.h"
#include "runtime/steer/orders.h"
#include "runtime/steer/service.h"
#include "runtime/steer/status.h"

enum { ORDERS_PER_TICK = 256, SPARE_PORTS = 8 };
#define LIVELY_SECONDS 1.0 /* after an order, since more are likely to follow */

/* A crash has made the program start over. The run keeps its course, but not its clients. */
static void take_over(cw_steering *s, const cw_job *job)
{
    const cw_steering *old = &job->handover->steering;
    s->until = old->until;
    s->steps = old->steps;
    s->stepped_at = old->stepped_at;
    s->committed = old->committed;
    s->pacer = old->pacer;
    s->opened_at = old->opened_at;
    s->has_begun = true;
    if (old->requests.modules.count)
        cw_job_warn(job, "after a crash the run has lost its modules, so their requests go "
                         "unanswered until they attach again; with --lps they would stay");
}

bool cw_steering_open(cw_steering *s, cw_job *job)
{
    const cw_options *o = job->options;
    double first = fmax(job->folder.run->branched_at, cw_start_time(job));
    *s = (cw_steering){
        .until = o->start_paused ? fmax(o->start_paused_at, first) : INFINITY,
        .committed = first,
        .pacer = {.rate = o->pace, .tolerance = o->tolerance ? o->tolerance : CW_DEFAULT_TOLERANCE},
        .opened_at = cw_clock()};
    if (job->handover)
        take_over(s, job);
    /* Loopback needs no hole in a firewall, so a narrow range is left to the LPs; and so is
     * any range with hosts, whose LPs are not yet counted. */
    bool has_spare_port = !o->lan && o->last_port - o->first_port > (int)o->lps + SPARE_PORTS;
    cw_listening listening = {false, o->first_port * has_spare_port, o->last_port * has_spare_port};
    return !o->steerable || !job->folder.path || job->folder.temporary ||
           cw_server_open(&s->server, job->folder.path, listening, &job->problem);
}

void cw_steering_end(cw_coordinator *c, const cw_result *result)
{
    cw_steering *s = &c->job->steering;
    cw_monitors_flush(&s->monitors, &s->server);
    cw_client client;
    Cwpb__Order *order;
    for (int i = 0; i < ORDERS_PER_TICK && (order = cw_server_receive(&s->server, &client)); i++)
        CW_PUSH(s->errands) = (cw_errand){client, order, false};
    for (size_t i = 0; i < s->errands.count; i++) {
        const cw_errand *errand = &s->errands.at[i];
        Cwpb__Order__Verb verb = errand->order->verb;
        if (verb == CWPB__ORDER__VERB__STATUS || verb == CWPB__ORDER__VERB__STOP ||
            (verb <= CWPB__ORDER__VERB__GO && errand->is_under_way))
            cw_send_status(c, errand->client, errand->order->id, result);
        else
            cw_server_refuse(&s->server, errand->client, errand->order->id, "the run has ended");
    }
    for (size_t i = s->server.callers.count; i-- > 0;)
        cw_send_status(c, s->server.callers.at[i].client, 0, result);
}

void cw_steering_close(cw_steering *s)
{
    cw_server_close(&s->server);
    cw_journal_close(&s->journal);
    cw_monitors_destroy(&s->monitors);
    cw_requests_destroy(&s->requests);
    cw_gathering_clear(&s->gathering);
    cw_entries_clear(&s->commands);
    for (size_t i = 0; i < s->errands.count; i++)
        cw_unpacked_free(s->errands.at[i].order);
    free(s->errands.at);
    *s = (cw_steering){0};
}

static bool read_journal(cw_steering *s, cw_job *job)
{
    cw_entries all = {0};
    cw_entries answers = {0};
    cw_entries_clear(&s->commands);
    cw_journal_close(&s->journal);
    cw_journal_open(&s->journal, job->folder.path, cw_start_time(job), &all, &job->problem);
    for (size_t i = 0; i < all.count; i++) {
        if (all.at[i].fields->entity >= job->plan.spec->count)
            cw_note_problem(&job->problem, CW_BAD_INPUT,
                            "%s has an event for entity %u, which the model doesn't have",
                            s->journal.path, all.at[i].fields->entity);
        cw_entries *side = all.at[i].fields->has_request ? &answers : &s->commands;
        CW_PUSH(*side) = all.at[i];
    }
    free(all.at);
    cw_requests_restart(&s->requests, answers);
    for (size_t i = 0; job->resumed && i < job->resumed->n_request; i++)
        if (job->resumed->request[i]->entity < job->plan.spec->count)
            cw_requests_add(&s->requests, cw_duplicate(&job->resumed->request[i]->base));
    return !job->problem.text;
}

void cw_steering_note_move(cw_steering *s)
{
    for (cw_post *post = s->monitors.posts; post < s->monitors.posts + CW_MOST_WATCHED; post++)
        post->is_armed &= !post->is_taken;
}

bool cw_steering_begin_attempt(cw_coordinator *c)
{
    cw_steering *s = &c->job->steering;
    if (!read_journal(s, c->job))
        return false;
    s->awaited = 0;
    cw_gathering_clear(&s->gathering);
    s->to_regain = s->has_begun ? s->committed : 0;
    s->has_begun = true;
    s->looked_at = -1;
    s->committed = fmax(s->committed, cw_start_time(c->job));
    cw_steering_note_move(s);
    for (size_t i = 0; i < s->errands.count; i++) { /* what was asked of the last LPs is lost */
        Cwpb__Order__Verb verb = s->errands.at[i].order->verb;
        s->errands.at[i].is_under_way &=
            verb <= CWPB__ORDER__VERB__GO || verb == CWPB__ORDER__VERB__STOP;
    }
    if (s->commands.count || s->requests.open.count || s->monitors.all.count ||
        isfinite(s->until) || s->pacer.rate > 0)
        c->master.hold = cw_start_time(c->job);
    return true;
}

bool cw_steering_is_lively(const cw_steering *s)
{
    return s->pacer.is_going || (s->heard_at && cw_clock() < s->heard_at + LIVELY_SECONDS);
}

static bool has_business_at_a_cut(const cw_coordinator *c)
{
    const cw_steering *s = &c->job->steering;
    for (size_t i = 0; i < s->errands.count; i++)
        if (cw_errand_is_due(c, &s->errands.at[i]))
            return true;
    for (size_t i = 0; i < CW_MOST_WATCHED; i++)
        if (s->monitors.posts[i].is_taken != s->monitors.posts[i].is_armed)
            return true;
    return false;
}

void cw_steering_attend(cw_coordinator *c)
{
    cw_steering *s = &c->job->steering;
    cw_client client;
    Cwpb__Order *order;
    for (int i = 0; i < ORDERS_PER_TICK && (order = cw_server_receive(&s->server, &client)); i++) {
        s->heard_at = cw_clock();
        cw_steering_take_order(c, client, order);
    }
    char *strangers = s->server.socket ? cw_door_report(&s->server.door) : NULL;
    if (strangers)
        cw_job_warn(c->job, "the port for steering %s", strangers);
    free(strangers);
    cw_monitors_flush(&s->monitors, &s->server);
    cw_server_probe(&s->server, cw_clock());
    cw_monitors_tidy(&s->monitors, &s->server);
    cw_attend_to_requests(c);
    cw_course_keep_pace(c);
    if (c->stage == CW_SIMULATING && has_business_at_a_cut(c))
        cw_master_request_cut(&c->master);
}

bool cw_steering_commit(cw_coordinator *c, const cw_effect *effect)
{
    cw_steering *s = &c->job->steering;
    if (effect->kind == CW_EFFECT_SIGHT) {
        cw_monitors_show_event(&s->monitors, &s->server, effect);
        return true;
    }
    Cwpb__Request *request = cw_request_of(effect);
    if (request)
        cw_requests_add(&s->requests, request);
    return request;
}

void cw_steering_note_round(cw_coordinator *c, cw_stamp handed_over)
{
    cw_steering *s = &c->job->steering;
    const cw_master *master = &c->master;
    s->next_event = INFINITY;
    for (uint32_t lp = 0; lp < master->lps; lp++)
        s->next_event = fmin(s->next_event, master->reports[lp].pending.time);
    if (isfinite(master->known.gvt.time))
        s->committed = fmax(s->committed, master->known.gvt.time);
    if (s->requests.open.count)
        cw_attend_to_requests(c);
    for (size_t i = 0; i < s->monitors.all.count; i++)
        s->monitors.all.at[i].from = cw_later(s->monitors.all.at[i].from, handed_over);
}

bool cw_steering_prepare_checkpoint(cw_steering *s, Cwpb__Manifest *manifest, cw_problem *problem)
{
    manifest->has_is_kept = manifest->is_kept = s->keeps_checkpoint;
    manifest->request = cw_zeroed(s->requests.open.count, sizeof(Cwpb__Request *));
    for (size_t i = 0; i < s->requests.open.count; i++) {
        const Cwpb__Request *request = s->requests.open.at[i].request;
        if (request->start <= manifest->time && request->end >= manifest->time)
            manifest->request[manifest->n_request++] = cw_duplicate(&request->base);
    }
    return cw_journal_sync(&s->journal, problem);
}

void cw_steering_note_checkpoint(cw_coordinator *c)
{
    c->job->steering.keeps_checkpoint = false;
    cw_steering_conclude(c, CWPB__ORDER__VERB__CHECKPOINT);
}
