/* runtime/objections.c: values out of range, and the combinations of docs/combinations.md.
 *
 * What can't be done is refused before anything is built or made. A tuning that merely has nothing
 * to tune gets a warning, so that one set of options may be tried under every protocol. */
#include "runtime/objections.h"

#include "cwarp_hosts.h"
#include "proto/trace_codec.h"
#include "runtime/drivers/script.h"

enum { MOST_SAVE_EVERY = 65535, MOST_STEPS = 2000000000 };

/* ---- Each option alone ---- */

static const char *objection_to_a_value(const cw_options *o)
{
    if (o->lps > CW_MAX_LPS || o->threads > CW_MAX_LPS)
        return "--lps and --threads go up to 1024";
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
    if (o->paused && !(o->pause_at >= 0))
        return "a pause can't be at a negative time";
    if (o->model_kind && o->model_kind[strspn(o->model_kind, "abcdefghijklmnopqrstuvwxyz")])
        return "model_kind must be small letters";
    if (o->trace_limit > CW_TRACE_MOST_STEPS)
        return "--trace-limit goes up to 10000000";
    if (!(o->pace >= 0 && isfinite(o->pace)) || !(o->tolerance >= 0))
        return "--pace and --tolerance can't be negative";
    if (o->dir && !*o->dir)
        return "--dir needs the name of a folder";
    return NULL;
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

/* ---- Options that can't be combined ---- */

static bool is_on_processes(const cw_options *o)
{
    return o->lan || (o->lps && !o->simulated);
}

static const char *clash_in(const cw_options *o)
{
    if (o->lps && o->threads)
        return "give --lps or --threads, not both";
    if (o->lan && (o->lps || o->threads))
        return "the hosts' slots say how many LPs there are, so give no --lps or --threads";
    if (o->simulated && o->lan)
        return "--simulated pretends a network on this machine, so it can't have hosts: give --lps";
    if (o->simulated && !o->lps)
        return "--simulated needs --lps, to say how many LPs to pretend";
    if (cw_is_choice(o->state_stack, "lmdb") && cw_is_choice(o->state_saving, "incremental"))
        return "--state-stack lmdb keeps whole states, so it can't have --state-saving "
               "incremental: give only one of them";
    if (o->trace_limit && !o->trace)
        return "--trace-limit needs --trace";
    if (o->start_paused && !(o->steerable && o->dir) && !o->handover)
        return "--paused needs --dir, through which `cwarp ctl` lets the run go on";
    if (o->script && (o->pace || o->start_paused))
        return "a script keeps its own time, so it can't be paced or paused";
    return o->script ? cw_script_objection(o) : NULL;
}

static const char *placement_option(const cw_options *o)
{
    if (o->lan)
        return o->lan->host_count ? "--hosts" : "--join";
    return o->lps ? "--lps" : "--threads";
}

static bool check_protocol(const cw_options *o, cw_problem *problem)
{
    const cw_protocol *protocol = o->sync ? cw_protocol_named(o->sync) : NULL;
    if (protocol && !protocol->parallel && (o->lan || o->lps + o->threads > 1))
        return CW_RAISE(problem, CW_BAD_INPUT,
                        "--sync %s runs on one LP, so it can't have %s: leave out one of them",
                        protocol->name, placement_option(o));
    if (protocol && protocol->shares_entities && is_on_processes(o))
        return CW_RAISE(problem, CW_BAD_INPUT,
                        "--sync %s needs shared memory, so it can't have %s: give --threads, or "
                        "use --sync null-message",
                        protocol->name, placement_option(o));
    return true;
}

/* Only a program can be without a folder: the command always has one. */
static const char *what_needs_a_folder(const cw_options *o)
{
    if (o->lan)
        return "a run on hosts";
    if (o->start_over)
        return "start_over";
    if (o->paused && is_on_processes(o))
        return "a pause on LP processes";
    if (o->commands || o->replay)
        return o->commands ? "a file of commands" : "a replay";
    return cw_is_choice(o->state_stack, "lmdb") ? "--state-stack lmdb" : NULL;
}

bool cw_check_options(const cw_options *o, cw_problem *problem)
{
    const char *objection = objection_to_a_value(o) ? objection_to_a_value(o) : clash_in(o);
    if (objection)
        return CW_RAISE(problem, CW_BAD_INPUT, "%s", objection);
    if (!o->dir && !o->temporary_dir && what_needs_a_folder(o))
        return CW_RAISE(problem, CW_BAD_INPUT, "%s needs a folder: set dir or temporary_dir",
                        what_needs_a_folder(o));
    return check_choices(o, problem) && check_protocol(o, problem);
}

/* ---- Options that have no effect. Each of these functions gives the reason, or NULL. ---- */

#define ONE_LP "the run has only one LP"

static const char *why_no_history(const cw_job *job)
{
    if (job->lps == 1)
        return ONE_LP;
    bool speculates = job->is_auto || job->plan.protocol->optimistic;
    return speculates ? NULL : "only timewarp and breathing keep a history to roll back";
}

static const char *why_no_saved_states(const cw_job *job)
{
    if (job->plan.spec->mark)
        return "this model logs its writes instead of saving its states";
    return why_no_history(job);
}

static const char *why_no_anti_messages(const cw_job *job)
{
    if (job->lps == 1)
        return ONE_LP;
    bool cancels = job->is_auto || job->plan.protocol == &cw_timewarp;
    return cancels ? NULL : "only timewarp sends anti-messages";
}

static const char *why_no_partition(const cw_job *job)
{
    if (job->lps == 1)
        return ONE_LP;
    return job->plan.protocol->shares_entities ? "under colouring the LPs share all entities"
                                               : NULL;
}

static const char *why_no_pace(const cw_options *o)
{
    return o->pace || (o->steerable && o->dir) ? NULL : "the run has no --pace";
}

static void warn_of_idle_options(const cw_job *job)
{
    const cw_options *o = job->options;
    const struct {
        const char *option;
        bool is_given;
        const char *reason;
    } all[] = {
        {"--memory", o->memory, why_no_history(job)},
        {"--save-every", o->save_every, why_no_saved_states(job)},
        {"--state-stack lmdb", cw_is_choice(o->state_stack, "lmdb"), why_no_saved_states(job)},
        {"--state-saving incremental", cw_is_choice(o->state_saving, "incremental"),
         why_no_saved_states(job)},
        {"--cancellation lazy", job->plan.tuning.lazy, why_no_anti_messages(job)},
        {"--gvt mattern", job->plan.tuning.mattern, why_no_partition(job)},
        {"--rebalance", o->rebalance, why_no_partition(job)},
        {"--tolerance", o->tolerance > 0, why_no_pace(o)},
    };
    for (size_t i = 0; i < sizeof all / sizeof *all; i++)
        if (all[i].is_given && all[i].reason)
            cw_job_warn(job, "%s has no effect, since %s", all[i].option, all[i].reason);
}

static void warn_of_no_lookahead(const cw_job *job)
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

void cw_job_warn_of_misfits(const cw_job *job)
{
    warn_of_idle_options(job);
    warn_of_no_lookahead(job);
}
