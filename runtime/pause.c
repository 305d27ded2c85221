/* runtime/pause.c: states come from the LPs themselves, or else from the checkpoint of the cut. */
#include "runtime/pause.h"

#include "checkpoint/share.h"

struct cw_pause {
    cw_coordinator *coordinator;
    cw_placement all_on_one;
    cw_lp *copy; /* of every entity, once one in another process has been asked for */
};

static bool copy_entities(cw_pause *pause)
{
    const cw_coordinator *c = pause->coordinator;
    cw_job *job = c->job;
    cw_placement_init(&pause->all_on_one, job->plan.spec, 1);
    pause->copy =
        cw_lp_create(job->plan.spec, &pause->all_on_one, 0, &cw_sequential, &(cw_tuning){0});
    if (!pause->copy)
        return CW_RAISE(&job->problem, CW_FAILED, "out of memory for a copy of the entities");
    cw_shares_read(pause->copy, job->folder.path, c->checkpoint, &job->problem);
    if (pause->copy->ctx.outside_error)
        cw_note_problem(&job->problem, CW_BAD_INPUT, "%s", pause->copy->ctx.outside_error);
    return !job->problem.text;
}

cw_job *cw_paused_job(const cw_pause *pause)
{
    return pause->coordinator->job;
}

cw_lp *cw_paused_host(cw_pause *pause, cw_id entity)
{
    const cw_job *job = pause->coordinator->job;
    if (entity >= job->plan.spec->count || job->problem.text)
        return NULL;
    cw_lp *host = pause->coordinator->lps[cw_owner(&job->plan.placement, entity)];
    if (!host && !pause->copy && !copy_entities(pause))
        return NULL;
    return host ? host : pause->copy;
}

const void *cw_paused_state(cw_pause *pause, cw_id entity)
{
    cw_lp *host = cw_paused_host(pause, entity);
    return host ? cw_state_of(cw_entity_at(&host->population, entity)) : NULL;
}

double cw_pause_run(cw_coordinator *c, double time)
{
    cw_pause pause = {.coordinator = c};
    double next = c->job->options->paused(c->job->options->user, &pause, time);
    cw_lp_destroy(pause.copy);
    cw_placement_destroy(&pause.all_on_one);
    return next;
}
