/* runtime/steer/course.c: pauses, steps, the pace and requests, as one time to hold at. */
#include "runtime/steer/course.h"

#include "checkpoint/series.h"
#include "platform/linux.h"

double cw_start_time(const cw_job *job)
{
    return job->resumed ? cw_checkpoint_time(job->resumed) : 0;
}

double cw_last_time(const cw_coordinator *c)
{
    return fmin(c->master.end, c->master.stop);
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

double cw_steering_time(const cw_coordinator *c)
{
    const cw_steering *s = &c->job->steering;
    double gvt = c->master.known.gvt.time;
    if (is_standing(c) && s->pacer.is_going)
        return fmax(gvt, fmin(fmin(furthest(s), s->next_event), cw_last_time(c)));
    if (!isfinite(gvt))
        return s->committed;
    return fmax(gvt, is_standing(c) ? 0 : s->committed);
}

bool cw_steering_holds_back(const cw_coordinator *c)
{
    return isfinite(c->master.hold);
}

void cw_course_keep_pace(cw_coordinator *c)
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

/* A step may meet only a cancelled timer, and then it doesn't count. */
void cw_course_take_step(cw_coordinator *c)
{
    cw_steering *s = &c->job->steering;
    if (!s->steps || s->until > c->master.known.limit)
        return;
    uint64_t events = cw_coordinator_events(c);
    s->steps -= events > s->stepped_at;
    s->stepped_at = events;
    const cw_open_request *first = cw_requests_first(&s->requests);
    double next = fmin(s->next_event, first ? first->request->end : INFINITY);
    if (next >= cw_last_time(c))
        s->steps = 0;
    if (s->steps)
        s->until = cw_after_instant(next);
}

bool cw_course_goes_on(cw_coordinator *c)
{
    cw_steering *s = &c->job->steering;
    double limit = c->master.known.limit;
    double hold = furthest(s);
    const cw_open_request *first = cw_requests_first(&s->requests);
    if (limit == cw_last_time(c))
        return s->until > limit || isinf(s->until);
    bool is_idle = isinf(s->next_event) && isinf(cw_last_time(c)) && isinf(s->until) && !first;
    double branched_at = c->job->folder.run->branched_at;
    if (s->pacer.rate > 0 && limit < branched_at) /* a branch's pace starts there */
        hold = fmin(hold, branched_at);
    if (is_idle) /* with nothing left to do, a run needn't wait for its pace */
        hold = INFINITY;
    bool is_paced = s->pacer.is_going && hold < s->until && (!first || hold < first->request->end);
    if (hold <= limit || (is_paced && hold <= s->next_event && hold < cw_last_time(c)))
        return false;
    c->master.hold = hold;
    return true;
}
