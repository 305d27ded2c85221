/* runtime/planning.c: checking the options, and choosing the protocol and the placement. */
#include "runtime/planning.h"

#include "cwarp_hosts.h"
#include "platform/linux.h"
#include "proto/trace_codec.h"
#include "runtime/adapt/chooser.h"
#include "runtime/adapt/partition.h"
#include "runtime/script.h"

enum { MOST_SAVE_EVERY = 65535, MOST_STEPS = 2000000000, LEAST_MEMORY_PER_LP = 4096 };
enum { LARGE_STATE = 4096 }; /* from which --sync auto saves incrementally */

static bool is(const char *option, const char *choice)
{
    return option && strcmp(option, choice) == 0;
}

static bool check_choice(const char *option, const char *value, const char *const *choices,
                         cw_problem *problem)
{
    cw_bytes list = {0};
    bool known = !value;
    for (const char *const *choice = choices; *choice; choice++) {
        known = known || strcmp(*choice, value) == 0;
        cw_append(&list, ", ", choice == choices ? 0 : 2);
        cw_append(&list, *choice, strlen(*choice));
    }
    CW_PUSH(list) = '\0';
    const char *nearest = known ? NULL : cw_nearest_name(value, choices);
    if (nearest)
        cw_note_problem(problem, CW_BAD_INPUT, "%s has no choice \"%s\"; did you mean \"%s\"?",
                        option, value, nearest);
    else if (!known)
        cw_note_problem(problem, CW_BAD_INPUT, "%s has no choice \"%s\"; it has %s", option, value,
                        list.at);
    free(list.at);
    return known;
}

static const char *objection_to(const cw_options *o)
{
    if (o->lps && o->threads)
        return "give --lps or --threads, not both";
    if (o->lan && (o->lps || o->threads))
        return "the hosts' slots say how many LPs there are, so give no --lps or --threads";
    if (o->lan && !o->dir && !o->temporary_dir)
        return "a run on hosts needs a folder";
    if (o->start_over && !o->dir && !o->temporary_dir)
        return "start_over needs a folder";
    if (o->lps > CW_MAX_LPS || o->threads > CW_MAX_LPS)
        return "--lps and --threads go up to 1024";
    if (o->simulated && !o->lps)
        return "--simulated needs --lps, to say how many LPs to pretend";
    if (o->end < 0)
        return "--end can't be negative";
    if (!(o->checkpoint_every >= 0))
        return "--checkpoint-every can't be negative";
    if (o->patience && !(o->patience >= 0.5))
        return "--patience must be at least 0.5 seconds";
    if (o->first_port > o->last_port || (o->last_port && !o->first_port))
        return "--ports needs a range from 1 to 65535, the lower port first";
    if (o->save_every > MOST_SAVE_EVERY)
        return "--save-every goes up to 65535";
    if (o->max_steps > MOST_STEPS)
        return "--max-steps goes up to 2000000000";
    if (o->paused && o->lps && !o->simulated && !o->dir && !o->temporary_dir)
        return "a pause on LP processes needs a folder";
    if (o->paused && !(o->pause_at >= 0))
        return "a pause can't be at a negative time";
    if (o->model_kind && o->model_kind[strspn(o->model_kind, "abcdefghijklmnopqrstuvwxyz")])
        return "model_kind must be small letters";
    if (o->trace_limit > CW_TRACE_MOST_STEPS)
        return "--trace-limit goes up to 10000000";
    if (o->trace_limit && !o->trace)
        return "--trace-limit needs --trace";
    if (!(o->pace >= 0 && isfinite(o->pace)) || !(o->tolerance >= 0))
        return "--pace and --tolerance can't be negative";
    if (o->start_paused && !(o->steerable && o->dir) && !o->handover)
        return "--paused needs --dir, through which `cwarp ctl` lets the run go on";
    if (o->script && (o->pace || o->start_paused))
        return "a script keeps its own time, so it can't be paced or paused";
    if ((o->commands || o->replay) && !o->dir && !o->temporary_dir)
        return "commands and a replay need a folder";
    if (o->dir && !*o->dir)
        return "--dir needs the name of a folder";
    return o->script ? cw_script_objection(o) : NULL;
}

static bool check_choices(const cw_options *o, cw_problem *problem)
{
    const char *syncs[CW_PROTOCOLS + 2] = {[CW_PROTOCOLS] = "auto"};
    for (size_t i = 0; i < CW_PROTOCOLS; i++)
        syncs[i] = cw_protocols[i]->name;
    typedef const char *const choices[];
    return check_choice("--sync", o->sync, syncs, problem) &&
           check_choice("--state-stack", o->state_stack, (choices){"memory", "lmdb", NULL},
                        problem) &&
           check_choice("--state-saving", o->state_saving, (choices){"full", "incremental", NULL},
                        problem) &&
           check_choice("--cancellation", o->cancellation, (choices){"aggressive", "lazy", NULL},
                        problem) &&
           check_choice("--gvt", o->gvt, (choices){"samadi", "mattern", NULL}, problem);
}

static bool check_combination(const cw_options *o, const cw_plan *plan, cw_problem *problem)
{
    const cw_protocol *protocol = plan->protocol;
    if (!protocol->parallel && o->lan)
        return CW_RAISE(problem, CW_BAD_INPUT,
                        "--sync sequential runs on one LP, so it can't have --hosts");
    if (!protocol->parallel && plan->placement.lps > 1)
        return CW_RAISE(problem, CW_BAD_INPUT,
                        "--sync sequential runs on one LP, so it can't have %s %u",
                        o->lps ? "--lps" : "--threads", plan->placement.lps);
    if (protocol->shares_entities && (o->lan || (o->lps && !o->simulated)))
        return CW_RAISE(problem, CW_BAD_INPUT,
                        "--sync %s needs shared memory, so it can't have %s: give --threads, or "
                        "use --sync null-message",
                        protocol->name, o->lan ? "--hosts" : "--lps");
    if (plan->state_stack_on_disk && !o->dir && !o->temporary_dir)
        return CW_RAISE(problem, CW_BAD_INPUT, "--state-stack lmdb needs --dir");
    if (is(o->state_stack, "lmdb") && plan->tuning.incremental)
        return CW_RAISE(problem, CW_BAD_INPUT,
                        "--state-stack lmdb keeps whole states, so it can't have --state-saving "
                        "incremental");
    return true;
}

bool cw_job_plan(cw_job *job)
{
    const cw_options *o = job->options;
    cw_plan *plan = &job->plan;
    const char *objection = objection_to(o);
    if (objection)
        return CW_RAISE(&job->problem, CW_BAD_INPUT, "%s", objection);
    if (!check_choices(o, &job->problem))
        return false;
    job->is_auto = is(o->sync, "auto");
    uint32_t placed = o->lan ? 1 : o->lps + o->threads; /* hosts are counted once they answer */
    uint32_t cores = cw_usable_cores() < CW_MAX_LPS ? cw_usable_cores() : CW_MAX_LPS;
    plan->placement.lps = placed ? placed : job->is_auto ? cores : 1;
    plan->protocol = o->sync && !job->is_auto ? cw_protocol_named(o->sync)
                     : placed || job->is_auto ? &cw_timewarp
                                              : &cw_sequential;
    plan->state_stack_on_disk = plan->protocol->optimistic && is(o->state_stack, "lmdb");
    plan->simulated = o->simulated;
    plan->tuning = (cw_tuning){.save_every = o->save_every,
                               .lazy = is(o->cancellation, "lazy"),
                               .mattern = is(o->gvt, "mattern"),
                               .incremental = is(o->state_saving, "incremental")};
    plan->samples = job->is_auto || (o->rebalance && !cw_gathers_entities(plan->protocol));
    plan->patience = o->patience ? o->patience : CW_DEFAULT_PATIENCE;
    return check_combination(o, plan, &job->problem);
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

void cw_job_warn_of_no_lookahead(const cw_job *job)
{
    const cw_plan *plan = &job->plan;
    const cw_spec *spec = plan->spec;
    if (!plan->protocol->parallel || plan->protocol->optimistic || plan->placement.lps == 1 ||
        job->is_auto || job->options->script)
        return;
    if (spec->least_delay == 0 && !spec->links.count)
        cw_job_warn(job,
                    "the model declares no lookahead, so under --sync %s only the events of one "
                    "instant can run at once; declare one, or use timewarp, breathing or auto",
                    plan->protocol->name);
    else if (cw_placement_lookahead(&plan->placement, spec) == 0)
        cw_job_warn(job,
                    "a link with no delay joins two LPs, which can make --sync %s very slow; place "
                    "its ends in one group, or use timewarp, breathing or auto",
                    plan->protocol->name);
}
