/* runtime/steer/steering.c: where the hold is, and what happens at a standstill. */
#include "runtime/steer/steering.h"

#include "platform/linux.h"
#include "proto/packing.h"
#include "runtime/coordinator.h"

enum { ORDERS_PER_TICK = 256, SPARE_PORTS = 8 };
#define LIVELY_SECONDS 1.0 /* after an order, since more are likely to follow */
/* Outside events are numbered from here, so that a trace can't take them for an entity's own. */
#define FIRST_OUTSIDE_COUNT ((uint64_t)1 << 47)

/* Where an attempt begins. */
static double start_of(const cw_job *job)
{
    const Cwpb__Manifest *resumed = job->resumed;
    if (!resumed)
        return 0;
    return isfinite(resumed->time) ? resumed->time : cw_after_instant(resumed->last_event);
}

bool cw_steering_open(cw_steering *s, cw_job *job)
{
    const cw_options *o = job->options;
    bool starts_paused = o->start_paused && !job->handover;
    double first = fmax(job->folder.run->branched_at, start_of(job));
    *s = (cw_steering){
        .until = starts_paused ? fmax(o->start_paused_at, first) : INFINITY,
        .committed = first,
        .pacer = {.rate = o->pace, .tolerance = o->tolerance ? o->tolerance : CW_DEFAULT_TOLERANCE},
        .opened_at = cw_clock()};
    /* Loopback needs no hole in a firewall, so a narrow range is left to the LPs. */
    bool has_spare_port = o->last_port - o->first_port > (int)o->lps + SPARE_PORTS;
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
    cw_journal_open(&s->journal, job->folder.path, start_of(job), &all, &job->problem);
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
    s->committed = fmax(s->committed, start_of(c->job));
    cw_steering_note_move(s);
    for (size_t i = 0; i < s->errands.count; i++) { /* what was asked of the last LPs is lost */
        Cwpb__Order__Verb verb = s->errands.at[i].order->verb;
        s->errands.at[i].is_under_way &=
            verb <= CWPB__ORDER__VERB__GO || verb == CWPB__ORDER__VERB__STOP;
    }
    if (s->commands.count || s->requests.open.count || s->monitors.all.count ||
        isfinite(s->until) || s->pacer.rate > 0)
        c->master.hold = start_of(c->job);
    return true;
}

static bool is_standing(const cw_coordinator *c)
{
    return c->stage == CW_STANDING;
}

bool cw_steering_is_paused(const cw_coordinator *c)
{
    const cw_steering *s = &c->job->steering;
    return is_standing(c) && s->until <= cw_steering_time(c) && !s->steps;
}

/* How far the run may go. */
static double furthest(const cw_steering *s)
{
    const cw_open_request *first = cw_requests_first(&s->requests);
    return fmin(fmin(s->until, cw_pacer_time(&s->pacer, cw_clock())),
                first ? first->request->end : INFINITY);
}

static double last_time(const cw_coordinator *c)
{
    return fmin(c->master.end, c->master.stop);
}

double cw_steering_time(const cw_coordinator *c)
{
    const cw_steering *s = &c->job->steering;
    double gvt = c->master.known.gvt.time;
    if (is_standing(c) && s->pacer.is_going)
        return fmax(gvt, fmin(fmin(furthest(s), s->next_event), last_time(c)));
    if (!isfinite(gvt))
        return s->committed;
    return fmax(gvt, is_standing(c) ? 0 : s->committed);
}

bool cw_steering_holds_back(const cw_coordinator *c)
{
    return isfinite(c->master.hold);
}

bool cw_steering_is_lively(const cw_steering *s)
{
    return s->pacer.is_going || (s->heard_at && cw_clock() < s->heard_at + LIVELY_SECONDS);
}

/* A look waits until a recovery has caught up, so that what is shown never goes back in time. */
bool cw_errand_is_due(const cw_coordinator *c, const cw_errand *errand)
{
    Cwpb__Order__Verb verb = errand->order->verb;
    bool is_a_look = verb == CWPB__ORDER__VERB__QUERY || verb == CWPB__ORDER__VERB__STATISTICS;
    double time = is_standing(c) ? cw_steering_time(c) : c->master.known.gvt.time;
    double to_regain = c->job->steering.to_regain;
    return !errand->is_under_way && !(is_a_look && to_regain > 0 && time < to_regain);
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

/* A run that starts paused is waiting for its modules, among other things. */
static bool attend_to_requests(cw_coordinator *c)
{
    cw_steering *s = &c->job->steering;
    bool patient = s->until <= fmax(c->master.known.limit, start_of(c->job));
    const cw_open_request *first = cw_requests_first(&s->requests);
    if (first && s->until <= c->job->folder.run->branched_at) /* on its way to a branch's start */
        patient |= first->answer.fields || first->request->end >= s->until;
    return cw_requests_attend(&s->requests, &s->server, &s->journal, patient, &c->job->problem);
}

static void keep_pace(cw_coordinator *c)
{
    cw_steering *s = &c->job->steering;
    double time = cw_steering_time(c);
    if (cw_pacer_measure(&s->pacer, time, cw_clock()))
        cw_job_warn(c->job, "at time %.6g the run is %.3g s behind its pace", time, s->pacer.lag);
    if (c->stage == CW_SIMULATING && s->pacer.is_going && furthest(s) > c->master.hold) {
        c->master.hold = furthest(s);
        c->master.wanted = true;
    }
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
    attend_to_requests(c);
    keep_pace(c);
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
        attend_to_requests(c);
    for (size_t i = 0; i < s->monitors.all.count; i++)
        s->monitors.all.at[i].from = cw_later(s->monitors.all.at[i].from, handed_over);
}

void cw_steering_look(cw_coordinator *c, cw_id entity, cw_mail *out)
{
    cw_steering *s = &c->job->steering;
    uint32_t lp = cw_owner(&c->job->plan.placement, entity);
    cw_mail_write(out, CW_LOOK, CW_MASTER, lp)->look =
        (cw_look){entity, cw_monitors_post_of(&s->monitors, entity)};
    s->awaited++;
}

/* At a pause and at the end a monitor gets the fields even if it has had to skip the last event. */
static void look_at_watched(cw_coordinator *c, cw_mail *out)
{
    cw_steering *s = &c->job->steering;
    double limit = c->master.known.limit;
    bool all = s->looked_at != limit && (cw_steering_is_paused(c) || limit == last_time(c));
    s->looked_at = all ? limit : s->looked_at;
    for (cw_post *post = s->monitors.posts; post < s->monitors.posts + CW_MOST_WATCHED; post++) {
        if (post->is_taken != post->is_armed || (all && post->is_taken))
            cw_steering_look(c, post->entity, out);
        post->is_armed = post->is_taken;
    }
}

static void deliver(cw_coordinator *c, cw_entry entry, cw_mail *out)
{
    const Cwpb__JournalEntry *fields = entry.fields;
    cw_envelope e = {.time = fields->time,
                     .sender = fields->unanswered ? CW_NO_ANSWER : CW_FROM_OUTSIDE,
                     .order = (FIRST_OUTSIDE_COUNT + entry.place) << CW_KIND_BITS | fields->kind,
                     .to = fields->entity};
    if (!cw_fill_payload(&e, fields->payload.data, fields->payload.len))
        cw_out_of_memory(fields->payload.len);
    uint32_t lp = cw_owner(&c->job->plan.placement, e.to);
    cw_batch *batch = &cw_mail_write(out, CW_COMMAND, CW_MASTER, lp)->batch;
    CW_PUSH(batch->events) = e;
    c->job->steering.next_event = fmin(c->job->steering.next_event, e.time);
}

/* Returns whether there was anything. */
static bool deliver_all(cw_coordinator *c, cw_mail *out)
{
    cw_steering *s = &c->job->steering;
    bool any = s->commands.count;
    for (size_t i = 0; i < s->commands.count; i++)
        deliver(c, s->commands.at[i], out);
    cw_entries_clear(&s->commands);
    for (size_t i = 0; i < s->requests.open.count; i++) {
        cw_open_request *open = &s->requests.open.at[i];
        if (open->is_delivered || !open->answer.fields ||
            open->request->end > c->master.known.limit)
            continue;
        deliver(c, open->answer, out);
        any = open->is_delivered = true;
    }
    return any;
}

/* A step may meet only a cancelled timer, and then it doesn't count. */
static void take_step(cw_coordinator *c)
{
    cw_steering *s = &c->job->steering;
    if (!s->steps || s->until > c->master.known.limit)
        return;
    uint64_t events = cw_coordinator_events(c);
    s->steps -= events > s->stepped_at;
    s->stepped_at = events;
    const cw_open_request *first = cw_requests_first(&s->requests);
    double next = fmin(s->next_event, first ? first->request->end : INFINITY);
    if (next >= last_time(c))
        s->steps = 0;
    if (s->steps)
        s->until = cw_after_instant(next);
}

/* Whether it is worth waking the LPs. */
static bool goes_on(cw_coordinator *c)
{
    cw_steering *s = &c->job->steering;
    double limit = c->master.known.limit;
    double hold = furthest(s);
    const cw_open_request *first = cw_requests_first(&s->requests);
    if (limit == last_time(c))
        return s->until > limit || isinf(s->until);
    bool is_idle = isinf(s->next_event) && isinf(last_time(c)) && isinf(s->until) && !first;
    double branched_at = c->job->folder.run->branched_at;
    if (s->pacer.rate > 0 && limit < branched_at) /* a branch's pace starts there */
        hold = fmin(hold, branched_at);
    if (is_idle) /* with nothing left to do, a run needn't wait for its pace */
        hold = INFINITY;
    bool is_paced = s->pacer.is_going && hold < s->until && (!first || hold < first->request->end);
    if (hold <= limit || (is_paced && hold <= s->next_event && hold < last_time(c)))
        return false;
    c->master.hold = hold;
    return true;
}

bool cw_steering_serve(cw_coordinator *c, cw_mail *out)
{
    cw_steering *s = &c->job->steering;
    double limit = c->master.known.limit;
    if (!s->opened_at)
        return true;
    if (s->awaited)
        return false;
    cw_requests_drop_before(&s->requests, limit);
    if (isfinite(limit))
        s->committed = fmax(s->committed, cw_steering_time(c));
    cw_steering_run_errands(c, out);
    take_step(c);
    look_at_watched(c, out);
    if (s->awaited || !attend_to_requests(c))
        return false;
    if (deliver_all(c, out)) {
        c->voids_promises = true;
        return false;
    }
    if (cw_steering_is_paused(c)) {
        s->pacer.is_going = false;
        cw_monitors_flush(&s->monitors, &s->server);
        for (Cwpb__Order__Verb verb = CWPB__ORDER__VERB__PAUSE; verb < CWPB__ORDER__VERB__GO;
             verb++)
            cw_steering_conclude(c, verb);
    } else if (!s->pacer.is_going && !s->steps && isfinite(limit) &&
               limit >= c->job->folder.run->branched_at) {
        cw_pacer_start(&s->pacer, limit, cw_clock());
    }
    return !c->wants_checkpoint && goes_on(c);
}

void cw_steering_hear_view(cw_coordinator *c, const cw_view *view)
{
    cw_steering *s = &c->job->steering;
    if (view->entity == CW_LOOK_AT_TALLIES) {
        cw_statistics_hear(c, view);
        return;
    }
    if (!s->awaited || view->entity >= c->job->plan.spec->count)
        return;
    s->awaited--;
    cw_steering_answer_looks(c, view);
    cw_monitors_show_fields(&s->monitors, &s->server, view->entity, cw_steering_time(c),
                            view->text);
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
