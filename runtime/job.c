/* runtime/job.c: building the model, and making a new run ready. */
#include "runtime/job.h"

#include "proto/packing.h"
#include "runtime/model/description.h"
#include "runtime/planning.h"
#include "runtime/processes/lookout.h"
#include "runtime/recovery/handover.h"
#include "runtime/rewind/command_file.h"
#include "runtime/rewind/replay.h"

#include <stdio.h>
#include <sys/stat.h>

static void warn_on_stderr(void *user, const char *text)
{
    (void)user;
    (void)fprintf(stderr, "cwarp: warning: %s\n", text);
}

void cw_job_warn(const cw_job *job, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = cw_text_v(format, arguments);
    va_end(arguments);
    (job->options->warning ? job->options->warning : warn_on_stderr)(job->options->user, text);
    free(text);
}

static bool is_expendable;

void cw_jobs_are_expendable(void)
{
    is_expendable = true;
}

bool cw_job_build_from(cw_job *job, cw_recipe recipe)
{
    recipe.build = job->options->build;
    recipe.load = job->options->load;
    recipe.user = job->options->user;
    recipe.read_input = job->options->read_input;
    if (!job->handover) /* or it has warned already */
        recipe.warning = job->options->warning ? job->options->warning : warn_on_stderr;
    if (job->options->start_over)
        cw_guard_arm(&job->guard, cw_hand_over, job);
    else if (is_expendable)
        cw_guard_arm(&job->guard, cw_say_last_words, NULL);
    return cw_guard_build(&job->guard, &job->model, &recipe) ||
           CW_RAISE(&job->problem, job->model.problem.status, "%s", job->model.problem.text);
}

static bool build_as_given(cw_job *job, struct cw_inspection *inspection)
{
    const cw_options *o = job->options;
    const Cwpb__Run *replayed = job->replayed;
    return cw_job_build_from(
        job,
        (cw_recipe){.model_file = o->model_file,
                    .model_kind = o->model_kind,
                    .model_settings = o->model_settings,
                    .params = replayed ? job->params.at : o->params,
                    .seed = replayed ? replayed->seed : o->seed,
                    .max_steps = replayed && !o->max_steps ? replayed->max_steps : o->max_steps,
                    .inspection = inspection});
}

bool cw_job_build(cw_job *job, const cw_options *options, struct cw_inspection *inspection)
{
    *job = (cw_job){.options = options, .folder.lock = -1};
    bool built = cw_job_plan(job) && build_as_given(job, inspection);
    if (!inspection) /* no more of the model will run */
        cw_guard_disarm(&job->guard);
    return built;
}

void cw_job_take_model(cw_job *job)
{
    const Cwpb__Run *run = job->folder.run;
    job->plan.model = &job->model;
    job->plan.spec = &job->model.spec;
    job->plan.dir = job->folder.path;
    cw_job_suit_model(job);
    cw_outputs_init(&job->outputs, job->options, job->folder.path, run->stream_path,
                    run->n_stream_path);
}

static bool is_same_file(const char *one, const char *other)
{
    struct stat a;
    struct stat b;
    return other && stat(one, &a) == 0 && S_ISREG(a.st_mode) && stat(other, &b) == 0 &&
           a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

/* An output is emptied as the run starts, so it must not be the model or one of its inputs. */
static bool spares_inputs(cw_job *job)
{
    const cw_builder *b = &job->model;
    const char *trace = job->options->trace;
    for (size_t i = 0; i < b->stream_paths.count + !!trace; i++) {
        const char *output = i < b->stream_paths.count ? b->stream_paths.at[i] : trace;
        bool is_input = is_same_file(output, job->options->model_file) ||
                        is_same_file(output, job->options->model_source);
        for (const char *const *part = job->options->model_parts; part && *part; part++)
            is_input |= is_same_file(output, *part);
        for (size_t j = 0; j < b->inputs.count; j++)
            is_input |= is_same_file(output, b->inputs.at[j].file.path);
        if (is_input)
            return CW_RAISE(&job->problem, CW_BAD_INPUT, "%s is both an input and an output",
                            output);
    }
    return true;
}

/* For when the outputs are open, and so exist. */
static bool spares_outputs(cw_job *job)
{
    const char *trace = job->options->trace;
    for (size_t i = 0; trace && i < job->model.stream_paths.count; i++)
        if (is_same_file(trace, job->model.stream_paths.at[i]))
            return CW_RAISE(&job->problem, CW_BAD_INPUT, "%s is both the trace and an output",
                            trace);
    return true;
}

/* A resume may be far from where the user's files were, and needs nothing but its folder. */
bool cw_job_open_outputs(cw_job *job, bool resuming)
{
    cw_outputs_open_copies(&job->outputs, &job->problem);
    for (size_t i = 1; i < job->outputs.streams.count && !job->problem.text; i++) {
        cw_output *output = &job->outputs.streams.at[i];
        if (cw_outputs_open_file(&job->outputs, output, &job->problem) || !resuming ||
            job->problem.status != CW_BAD_INPUT)
            continue;
        cw_job_warn(job, "%s; its text goes only to %s", job->problem.text, output->copy_path);
        cw_problem_clear(&job->problem);
    }
    return !job->problem.text && spares_outputs(job);
}

typedef struct beginning {
    cw_job *job;
    cw_entries commands;
} beginning;

static bool fill_new_folder(cw_folder *folder, void *context, cw_problem *problem)
{
    const beginning *b = context;
    return cw_folder_fill(folder, &b->job->model, b->job->options, problem) &&
           cw_commands_store(folder->path, &b->commands, problem);
}

static bool make_folder(cw_job *job)
{
    const cw_options *o = job->options;
    beginning b = {.job = job};
    bool made =
        (!job->replayed || cw_replay_adopt(job, &b.commands)) &&
        cw_command_file_read(job, 0, &b.commands) &&
        cw_folder_make(&job->folder, o->dir, job->folder.run, fill_new_folder, &b, &job->problem);
    cw_entries_clear(&b.commands);
    return made;
}

bool cw_job_prepare_run(cw_job *job, const cw_options *options)
{
    *job = (cw_job){.options = options, .folder.lock = -1};
    if (!cw_job_plan(job) ||
        (options->dir && !cw_folder_check_unused(options->dir, &job->problem)) ||
        (options->replay && !cw_replay_open(job)) || !build_as_given(job, NULL) ||
        !spares_inputs(job))
        return false;
    job->folder.run = cw_describe_run(&job->model, options);
    if ((options->dir || options->temporary_dir) && !make_folder(job))
        return false;
    cw_job_take_model(job);
    if (cw_job_open_outputs(job, false))
        return true;
    if (job->folder.path)
        cw_folder_discard(&job->folder);
    return false;
}

void cw_job_destroy(cw_job *job)
{
    cw_guard_disarm(&job->guard);
    cw_steering_close(&job->steering);
    cw_handover_free(job->handover);
    cw_outputs_destroy(&job->outputs);
    cw_placement_destroy(&job->plan.placement);
    cw_placement_destroy(&job->home);
    for (size_t i = 0; i < job->choices.count; i++)
        free((char *)job->choices.at[i].reason);
    free(job->choices.at);
    free(job->last_rates);
    cw_unpacked_free(job->resumed);
    cw_builder_destroy(&job->model);
    cw_unpacked_free(job->replayed);
    cw_folder_close(&job->folder);
    cw_problem_clear(&job->problem);
    free(job->params.at);
    free(job->settings.at);
    free(job->model_file);
}
