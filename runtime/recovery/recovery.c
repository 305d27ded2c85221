/* runtime/recovery/recovery.c: what follows each kind of setback. */
#include "runtime/recovery/recovery.h"

#include "platform/linux.h"
#include "runtime/drivers/drivers.h"
#include "runtime/objections.h"
#include "runtime/planning.h"
#include "runtime/recovery/handover.h"

#include <stdio.h>

enum { MOST_FUTILE_ATTEMPTS = 20, CALM_FACTOR = 10 };
#define LEAST_CHECKPOINT_SECONDS 0.05
#define LEAST_LONG_DETOUR_SECONDS 0.25

static void begin_attempt(cw_recovery *r)
{
    cw_detour detour = r->course.detour;
    cw_job *job = r->coordinator->job;
    cw_job_place(job, detour.taken ? 1 : job->lps, detour.taken ? &cw_sequential : r->protocol);
    cw_coordinator_begin_attempt(r->coordinator, detour);
}

static void drive_here(void *coordinator)
{
    cw_coordinator *c = coordinator;
    if (c->job->options->simulated)
        cw_drive_simulated(c, c->job->options->network_seed, NULL);
    else
        cw_drive_threads(c);
}

static void attempt_here(cw_recovery *r)
{
    cw_job *job = r->coordinator->job;
    cw_vigil vigil = {0};
    /* In a detour it only learns how long handlers take. */
    bool watched = job->plan.guard && (r->protocol->parallel || r->coordinator->pilot);
    if (!watched || cw_vigil_start(&vigil, &job->watchdog, &job->plan, &job->problem))
        cw_guard_call(&job->guard, drive_here, r->coordinator);
    cw_vigil_end(&vigil);
}

static void attempt(cw_recovery *r)
{
    cw_coordinator *c = r->coordinator;
    uint32_t lps = r->launcher ? r->launcher->muster(r->launcher, &c->job->problem) : c->job->lps;
    if (!lps)
        return;
    c->job->lps = lps;
    begin_attempt(r);
    cw_watchdog_follow(&c->job->watchdog, &c->job->plan);
    if (c->attempts == 1)
        cw_job_warn_of_misfits(c->job);
    cw_recorder_begin_attempt(c);
    if (c->job->problem.text || !cw_steering_begin_attempt(c))
        return;
    r->course.attempt_began = cw_clock();
    if (r->launcher)
        cw_drive_processes(c, r->launcher);
    else
        attempt_here(r);
}

/* The last attempt of the process before this one, as far as its crash. */
static void relive(cw_recovery *r, const cw_handover *handover)
{
    r->course = handover->recovery.course;
    begin_attempt(r);
    cw_handover_restore_attempt(handover, r->coordinator);
}

/* After a long calm a detour is as short as can be. Otherwise it outlasts the attempt that failed,
 * and is twice the last; so a model that keeps crashing ends up sequential. */
static void plan_detour(cw_recovery *r, const cw_setback *setback, double lasted)
{
    const cw_job *job = r->coordinator->job;
    double last = r->course.detour.seconds;
    double longest_wait = cw_watchdog_limit(&job->watchdog, &job->plan);
    bool was_calm = !r->coordinator->reruns || lasted > CALM_FACTOR * fmax(last, longest_wait);
    r->course.detour = (cw_detour){
        .taken = true,
        .past = fmax(r->course.furthest.time, setback->time),
        .seconds = was_calm ? 0 : fmax(fmax(2 * last, lasted), LEAST_LONG_DETOUR_SECONDS)};
    r->coordinator->reruns++;
}

static void note_progress(cw_recovery *r)
{
    cw_stamp gvt = r->coordinator->master.known.gvt;
    bool is_catching_up = r->coordinator->setback.kind == CW_LOSS &&
                          r->coordinator->last_good != r->coordinator->job->plan.resume_checkpoint;
    r->course.futile =
        cw_before(r->course.furthest, gvt) || is_catching_up ? 0 : r->course.futile + 1;
    r->course.furthest = cw_later(r->course.furthest, gvt);
}

/* False, with a problem, if the run is not to go on. */
static bool may_recover(cw_recovery *r, const cw_setback *setback)
{
    cw_coordinator *c = r->coordinator;
    cw_problem *problem = &c->job->problem;
    if (cw_coordinator_is_interrupted(c))
        return CW_RAISE(problem, CW_INTERRUPTED, "interrupted, and %s", setback->text);
    if (setback->kind == CW_FATAL ||
        (setback->kind == CW_CRASH && !c->job->plan.protocol->parallel))
        return CW_RAISE(problem, CW_FAILED, "%s", setback->text);
    if (r->course.futile >= MOST_FUTILE_ATTEMPTS)
        return CW_RAISE(problem, CW_FAILED, "%s; the last %d attempts got no further than time %s",
                        setback->text, MOST_FUTILE_ATTEMPTS,
                        cw_digits(fmax(r->course.furthest.time, 0)).text);
    return true;
}

static void recover(cw_recovery *r, const cw_setback *setback)
{
    cw_coordinator *c = r->coordinator;
    cw_job *job = c->job;
    double lasted = cw_clock() - r->course.attempt_began;
    bool is_loss = setback->kind == CW_LOSS;
    /* Losses that keep coming may be speculation's doing too, as when the kernel kills for memory.
     */
    bool detours =
        !is_loss || (r->course.futile == MOST_FUTILE_ATTEMPTS / 2 && job->plan.protocol->parallel);
    if (detours)
        plan_detour(r, setback, lasted);
    if (is_loss && isfinite(c->checkpoint_every)) /* or frequent losses would undo all the work */
        c->checkpoint_every = fmin(c->checkpoint_every, fmax(lasted / 2, LEAST_CHECKPOINT_SECONDS));
    if (!cw_job_go_back(job, is_loss))
        return;
    const char *manner = !detours ? ""
                         : job->plan.protocol->optimistic
                             ? ", to run that stretch without speculating"
                             : ", to run that stretch on one LP";
    if (job->resumed)
        cw_job_warn(job, "%s; going back to the checkpoint at time %s%s", setback->text,
                    cw_digits(job->resumed->last_event).text, manner);
    else
        cw_job_warn(job, "%s; going back to the start%s", setback->text, manner);
}

static void copy_path(char to[PATH_MAX], const char *path)
{
    (void)snprintf(to, PATH_MAX, "%s", path ? path : "");
}

void cw_drive(cw_coordinator *c, cw_launcher *launcher)
{
    cw_job *job = c->job;
    cw_recovery r = {.coordinator = c,
                     .launcher = launcher,
                     .protocol = job->plan.protocol,
                     .course.furthest = CW_DAWN};
    job->lps = job->plan.placement.lps;
    if (launcher) /* no handler runs here */
        cw_guard_disarm(&job->guard);
    job->plan.guard = cw_guard_is_armed(&job->guard) ? &job->guard : NULL;
    copy_path(r.dir, job->folder.path);
    copy_path(r.model_file, job->model.recipe.model_file);
    job->recovery = &r;
    cw_steering_open(&job->steering, job);
    for (bool first = true; !job->problem.text; first = false) {
        if (first && job->handover)
            relive(&r, job->handover);
        else
            attempt(&r);
        if (job->problem.text || !c->setback.kind)
            break;
        note_progress(&r);
        if (c->setback.text)
            cw_recorder_note(&job->recorder, CW_STEP_LOST, c->master.known.gvt.time, 0,
                             c->setback.text);
        cw_recorder_flush(&job->recorder);
        if (c->setback.kind == CW_RELAUNCH) {
            r.course.detour.taken = false;
            cw_job_go_back(job, false);
        } else if (may_recover(&r, &c->setback)) {
            recover(&r, &c->setback);
        }
    }
    job->recovery = NULL;
    job->plan.protocol = r.protocol;
}
