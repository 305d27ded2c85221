/* runtime/recovery.c: what follows each kind of setback. */
#include "runtime/recovery.h"

#include "platform/linux.h"
#include "runtime/drivers.h"

enum { MOST_FUTILE_ATTEMPTS = 20 };
#define LEAST_CHECKPOINT_SECONDS 0.05
#define LEAST_LONG_DETOUR_SECONDS 0.25

typedef struct recovery {
    cw_coordinator *coordinator;
    cw_launcher *launcher;
    const cw_protocol *protocol; /* as asked for */
    uint32_t lps;                /* likewise, unless the launcher has fewer seats */
    cw_stamp furthest;           /* GVT, over all attempts */
    unsigned futile;             /* attempts in a row that did not pass it */
    cw_detour detour;            /* for the next attempt */
    double next_detour_seconds;
} recovery;

/* Returns how long it lasted. */
static double attempt(recovery *r)
{
    cw_coordinator *c = r->coordinator;
    cw_job *job = c->job;
    uint32_t lps = r->launcher ? r->launcher->muster(r->launcher, &job->problem) : r->lps;
    if (!lps)
        return 0;
    cw_job_place(job, r->detour.taken ? 1 : lps, r->detour.taken ? &cw_sequential : r->protocol);
    cw_coordinator_begin_attempt(c, r->detour);
    double began = cw_clock();
    if (r->launcher)
        cw_drive_processes(c, r->launcher);
    else if (job->options->simulated)
        cw_drive_simulated(c, job->options->network_seed, NULL);
    else
        cw_drive_threads(c);
    return cw_clock() - began;
}

/* A model that keeps crashing thus ends up sequential, rather than forever restarting. */
static void plan_detour(recovery *r, const cw_setback *setback)
{
    r->detour = (cw_detour){.taken = true,
                            .past = fmax(r->furthest.time, setback->time),
                            .seconds = r->next_detour_seconds};
    r->next_detour_seconds = fmax(2 * r->next_detour_seconds, LEAST_LONG_DETOUR_SECONDS);
    r->coordinator->reruns++;
}

/* False, with a problem, if the run is not to go on. */
static bool may_recover(recovery *r, const cw_setback *setback)
{
    cw_coordinator *c = r->coordinator;
    cw_problem *problem = &c->job->problem;
    r->futile = cw_before(r->furthest, c->master.known.gvt) ? 0 : r->futile + 1;
    r->furthest = cw_later(r->furthest, c->master.known.gvt);
    if (cw_coordinator_is_interrupted(c))
        return CW_RAISE(problem, CW_INTERRUPTED, "interrupted, and %s", setback->text);
    if (setback->kind == CW_FATAL ||
        (setback->kind == CW_CRASH && !c->job->plan.protocol->parallel))
        return CW_RAISE(problem, CW_FAILED, "%s", setback->text);
    if (r->futile >= MOST_FUTILE_ATTEMPTS)
        return CW_RAISE(problem, CW_FAILED, "%s; the last %d attempts got no further than time %s",
                        setback->text, MOST_FUTILE_ATTEMPTS,
                        cw_digits(fmax(r->furthest.time, 0)).text);
    return true;
}

static void recover(recovery *r, const cw_setback *setback, double lasted)
{
    cw_coordinator *c = r->coordinator;
    cw_job *job = c->job;
    if (setback->kind == CW_CRASH)
        plan_detour(r, setback);
    else if (isfinite(c->checkpoint_every)) /* or frequent losses would undo all the work */
        c->checkpoint_every = fmin(c->checkpoint_every, fmax(lasted / 2, LEAST_CHECKPOINT_SECONDS));
    if (!cw_job_go_back(job, true))
        return;
    const char *manner =
        setback->kind == CW_CRASH ? ", to run that stretch without speculating" : "";
    if (job->resumed)
        cw_job_warn(job, "%s; going back to the checkpoint at time %s%s", setback->text,
                    cw_digits(job->resumed->last_event).text, manner);
    else
        cw_job_warn(job, "%s; going back to the start%s", setback->text, manner);
}

void cw_drive(cw_coordinator *c, cw_launcher *launcher)
{
    cw_job *job = c->job;
    recovery r = {.coordinator = c,
                  .launcher = launcher,
                  .protocol = job->plan.protocol,
                  .lps = job->plan.placement.lps,
                  .furthest = CW_DAWN};
    while (!job->problem.text) {
        double lasted = attempt(&r);
        if (job->problem.text || !c->setback.kind)
            break;
        if (c->setback.kind == CW_DETOUR_DONE) {
            r.detour.taken = false;
            cw_job_go_back(job, false);
        } else if (may_recover(&r, &c->setback)) {
            recover(&r, &c->setback, lasted);
        }
    }
    job->plan.protocol = r.protocol;
}
