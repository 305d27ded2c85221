/* runtime/steer/service.c: looking at entities, and delivering events from outside. */
#include "runtime/steer/service.h"

#include "platform/linux.h"
#include "runtime/steer/course.h"
#include "runtime/steer/orders.h"

/* Outside events are numbered from here, so that a trace can't take them for an entity's own. */
#define FIRST_OUTSIDE_COUNT ((uint64_t)1 << 47)

/* A run that starts paused is waiting for its modules, among other things. */
bool cw_attend_to_requests(cw_coordinator *c)
{
    cw_steering *s = &c->job->steering;
    bool patient = s->until <= fmax(c->master.known.limit, cw_start_time(c->job));
    const cw_open_request *first = cw_requests_first(&s->requests);
    if (first && s->until <= c->job->folder.run->branched_at) /* on its way to a branch's start */
        patient |= first->answer.fields || first->request->end >= s->until;
    return cw_requests_attend(&s->requests, &s->server, &s->journal, patient, &c->job->problem);
}

/* At a pause and at the end a monitor gets the fields even if it has had to skip the last event. */
static void look_at_watched(cw_coordinator *c, cw_mail *out)
{
    cw_steering *s = &c->job->steering;
    double limit = c->master.known.limit;
    bool all = s->looked_at != limit && (cw_steering_is_paused(c) || limit == cw_last_time(c));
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
    cw_course_take_step(c);
    look_at_watched(c, out);
    if (s->awaited || !cw_attend_to_requests(c))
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
    return !c->wants_checkpoint && cw_course_goes_on(c);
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
