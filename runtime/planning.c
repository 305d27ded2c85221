/* runtime/planning.c: choosing the protocol and the placement. */
#include "runtime/planning.h"

#include "platform/linux.h"
#include "runtime/adapt/chooser.h"
#include "runtime/adapt/partition.h"
#include "runtime/drivers/script.h"
#include "runtime/objections.h"

enum { LEAST_MEMORY_PER_LP = 4096 };
enum { LARGE_STATE = 4096 }; /* from which --sync auto saves incrementally */

bool cw_job_plan(cw_job *job)
{
    const cw_options *o = job->options;
    cw_plan *plan = &job->plan;
    if (!cw_check_options(o, &job->problem))
        return false;
    job->is_auto = cw_is_choice(o->sync, "auto");
    uint32_t placed = o->lan ? 1 : o->lps + o->threads; /* hosts are counted once they answer */
    uint32_t cores = cw_usable_cores() < CW_MAX_LPS ? cw_usable_cores() : CW_MAX_LPS;
    plan->placement.lps = placed ? placed : job->is_auto ? cores : 1;
    plan->protocol = o->sync && !job->is_auto ? cw_protocol_named(o->sync)
                     : placed || job->is_auto ? &cw_timewarp
                                              : &cw_sequential;
    plan->state_stack_on_disk = plan->protocol->optimistic && cw_is_choice(o->state_stack, "lmdb");
    plan->simulated = o->simulated;
    plan->tuning = (cw_tuning){.save_every = o->save_every,
                               .lazy = cw_is_choice(o->cancellation, "lazy"),
                               .mattern = cw_is_choice(o->gvt, "mattern"),
                               .incremental = cw_is_choice(o->state_saving, "incremental")};
    plan->samples = job->is_auto || (o->rebalance && !cw_gathers_entities(plan->protocol));
    plan->patience = o->patience ? o->patience : CW_DEFAULT_PATIENCE;
    return true;
}

void cw_job_suit_model(cw_job *job)
{
    cw_plan *plan = &job->plan;
    const cw_spec *spec = plan->spec;
    uint32_t lps = plan->placement.lps;
    if (job->is_auto)
        plan->protocol = cw_first_choice(spec, job->options->lan ? 2 : lps);
    for (size_t i = 0; job->is_auto && !job->options->state_saving && i < spec->types.count; i++)
        plan->tuning.incremental |=
            spec->types.at[i].state_size >= LARGE_STATE && !plan->state_stack_on_disk;
    cw_job_place(job, lps, plan->protocol);
}

void cw_job_place(cw_job *job, uint32_t lps, const cw_protocol *protocol)
{
    cw_plan *plan = &job->plan;
    size_t memory = job->options->memory;
    bool gathers = cw_gathers_entities(protocol);
    plan->protocol = protocol;
    if (memory)
        plan->tuning.memory =
            memory / lps > LEAST_MEMORY_PER_LP ? memory / lps : LEAST_MEMORY_PER_LP;
    if (job->home.lps != lps && (!gathers || job->is_auto)) {
        cw_placement_destroy(&job->home);
        cw_place_entities(&job->home, plan->spec, lps);
    }
    cw_placement_destroy(&plan->placement);
    plan->placement =
        gathers ? cw_all_on_first_lp(lps) : cw_placement_copy(&job->home, plan->spec->count);
    if (job->options->script)
        cw_script_apply(job->options->script, plan);
}
