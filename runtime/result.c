/* runtime/result.c: a run's figures, gathered for the caller. */
#include "runtime/result.h"

#include "platform/linux.h"

typedef struct owning_result {
    cw_result result; /* first, so that the one pointer is the other */
    CW_ARRAY(void *) owned;
} owning_result;

static void *own(cw_result *result, void *block)
{
    CW_PUSH(((owning_result *)result)->owned) = block;
    return block;
}

static const char *own_text(cw_result *result, const char *text)
{
    return text ? own(result, cw_text("%s", text)) : NULL;
}

cw_result *cw_result_create(const cw_job *job, const char *otherwise)
{
    cw_result *result = cw_zeroed(1, sizeof(owning_result));
    result->status = job->problem.status;
    result->message = own_text(result, job->problem.text ? job->problem.text : otherwise);
    result->parameter_count = job->model.parameters.count;
    cw_parameter *parameters = own(result, cw_zeroed(result->parameter_count, sizeof *parameters));
    for (size_t i = 0; i < result->parameter_count; i++) {
        const cw_parameter *declared = &job->model.parameters.at[i];
        parameters[i] =
            (cw_parameter){own_text(result, declared->name), declared->type,
                           own_text(result, declared->fallback), own_text(result, declared->help)};
    }
    result->parameters = parameters;
    return result;
}

cw_statistic_result cw_figures_of(const cw_tally *tally)
{
    /* Samples estimate a population, so they lose a degree of freedom; levels are all there is. */
    double freedom = tally->timed ? tally->weight : tally->weight - 1;
    return (cw_statistic_result){.count = tally->count,
                                 .sum = tally->sum,
                                 .mean = tally->weight > 0 ? tally->mean : NAN,
                                 .deviation = freedom > 0         ? sqrt(tally->squares / freedom)
                                              : tally->weight > 0 ? 0
                                                                  : NAN,
                                 .min = tally->count ? tally->min : NAN,
                                 .max = tally->count ? tally->max : NAN};
}

static void add_statistics(cw_result *result, const cw_coordinator *c)
{
    const cw_builder *model = &c->job->model;
    result->statistic_count = model->statistics.count;
    cw_statistic_result *all = own(result, cw_zeroed(result->statistic_count, sizeof *all));
    for (size_t i = 0; i < result->statistic_count; i++) {
        all[i] = cw_figures_of(&c->tallies[i]);
        all[i].name = own_text(result, model->statistics.at[i].name);
        all[i].help = own_text(result, model->statistics.at[i].help);
    }
    result->statistics = all;
}

static void add_speed(cw_result *result, const cw_coordinator *c)
{
    const cw_master *master = &c->master;
    cw_lp_result *per_lp = own(result, cw_zeroed(result->lps, sizeof *per_lp));
    result->least_crossing_delay = INFINITY;
    for (uint32_t lp = 0; lp < master->lps; lp++) {
        const cw_report *report = &master->reports[lp];
        per_lp[lp].entities = c->census[lp];
        per_lp[lp].events = cw_events_standing(report->counters);
        per_lp[lp].events_rolled_back = report->counters[CW_UNDONE];
        per_lp[lp].busy_seconds = (double)report->counters[CW_BUSY_NANOSECONDS] * 1e-9;
        if (report->round)
            result->least_crossing_delay =
                fmin(result->least_crossing_delay, report->least_crossing_delay);
    }
    result->per_lp = per_lp;
    result->events_sent = cw_master_total(master, CW_SENT);
    result->events_crossing = cw_master_total(master, CW_CROSSING);
    result->memory_stalls = cw_master_total(master, CW_MEMORY_STALLS);
    result->gvt_messages = master->messages;
    result->lp_messages = cw_master_total(master, CW_SIGNALS);
    result->cores = cw_usable_cores();
}

static void add_choices(cw_result *result, const cw_job *job)
{
    result->migrations = job->migrations;
    if (!job->choices.count)
        return;
    cw_choice *choices = own(result, cw_zeroed(job->choices.count, sizeof *choices));
    for (size_t i = 0; i < job->choices.count; i++) {
        choices[i] = job->choices.at[i];
        choices[i].reason = own_text(result, choices[i].reason);
    }
    result->choices = choices;
    result->choice_count = job->choices.count;
    result->rates = own_text(result, job->last_rates);
    result->sync = choices[job->choices.count - 1].sync;
    if (!cw_protocol_named(result->sync)->parallel)
        result->lps = 1;
}

void cw_result_add_run(cw_result *result, const cw_coordinator *c)
{
    const cw_job *job = c->job;
    bool done = result->status == CW_DONE;
    result->started = true;
    result->dir = own_text(result, job->folder.path);
    result->model_name = own_text(result, job->folder.run->model_name);
    result->sync = job->plan.protocol->name;
    result->lps = job->lps > c->master.lps ? job->lps : c->master.lps;
    result->entities = job->plan.spec->count;
    result->seed = job->plan.spec->seed;
    result->ending = done ? c->ending : CW_NOT_ENDED;
    result->time = c->ending ? c->finish_time : fmax(c->master.known.gvt.time, 0);
    result->time = result->status == CW_MODEL_ERROR ? c->error_time : result->time;
    result->seconds = c->began ? c->ended - c->began : 0;
    result->fingerprint =
        done ? cw_fingerprint(c->digest_sum, &job->outputs.streams.at[0].hash) : 0;
    result->events_rolled_back = cw_coordinator_total(c, CW_UNDONE);
    result->events = cw_coordinator_events(c);
    result->rollbacks = cw_coordinator_total(c, CW_ROLLBACKS);
    result->events_coasted = cw_coordinator_total(c, CW_COASTED);
    result->anti_messages = cw_coordinator_total(c, CW_ANTI_MESSAGES);
    result->states_saved = cw_coordinator_total(c, CW_STATES_SAVED);
    result->null_messages = cw_coordinator_total(c, CW_NULL_MESSAGES);
    result->cycles = cw_coordinator_total(c, CW_CYCLES);
    result->cancels_spared = cw_coordinator_total(c, CW_SPARED);
    result->entities_migrated = cw_coordinator_total(c, CW_MIGRATED);
    result->gvt_rounds = cw_coordinator_rounds(c);
    result->checkpoints = c->checkpoints;
    result->restarts = job->folder.run->restarts;
    result->commands = job->steering.journal.count;
    result->greatest_lag = job->steering.pacer.greatest_lag;
    result->attempts = c->attempts;
    result->reruns = c->reruns;
    result->events_resumed = c->origin.events;
    if (done)
        add_statistics(result, c);
    add_speed(result, c);
    add_choices(result, job);
}

void cw_result_free(cw_result *result)
{
    owning_result *whole = (owning_result *)result;
    if (!whole)
        return;
    for (size_t i = 0; i < whole->owned.count; i++)
        free(whole->owned.at[i]);
    free(whole->owned.at);
    free(whole);
}
