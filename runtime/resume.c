/* runtime/resume.c: making a job ready from a run's folder, for a resume, a branch or a recovery.
 */
#include "checkpoint/series.h"
#include "cwarp_hosts.h"
#include "proto/packing.h"
#include "runtime/job.h"
#include "runtime/model/abi.h"
#include "runtime/model/description.h"
#include "runtime/planning.h"
#include "runtime/recovery/handover.h"
#include "runtime/rewind/branch.h"

void cw_job_warn_of_edit(const cw_job *job, const Cwpb__Run *run)
{
    for (size_t i = 0; i < run->n_source; i++) {
        const Cwpb__FileSum *then = run->source[i];
        cw_file_sum now;
        if (cw_sum_file(then->path, &now) == 0 && now.checksum != then->checksum)
            cw_job_warn(
                job, "%s has changed since the run began; the run goes on with the model as it was",
                then->path);
    }
}

/* The user may have built the model anew since the run began. If not, its own place is better than
 * the folder, which may be unable to execute it or far from its libraries. */
static bool is_as_kept(const char *own_place, const char *copy)
{
    cw_file_sum kept;
    cw_file_sum now;
    return cw_sum_file(copy, &kept) != 0 ||
           (cw_sum_file(own_place, &now) == 0 && now.checksum == kept.checksum);
}

/* The folder's own copy, unless that is machine code for another CPU. */
static bool find_model_file(cw_job *job)
{
    const cw_options *o = job->options;
    const Cwpb__Run *run = job->folder.run;
    bool is_usable = o->build || run->model_kind || cw_began_on_this_cpu(run);
    char *name = is_usable ? cw_folder_model_name(run) : cw_text(CW_MODEL_KIT);
    char *path = job->model_file = cw_text("%s/%s", job->folder.path, name);
    free(name);
    if (is_usable && job->handover && is_as_kept(job->handover->recovery.model_file, path)) {
        job->model_file = cw_text("%s", job->handover->recovery.model_file);
        free(path);
    }
    if (is_usable)
        return true;
    if (!o->build_kit || !cw_folder_has_kit(run))
        return CW_RAISE(&job->problem, CW_BAD_INPUT,
                        "the model in %s was compiled for another kind of machine (%s), and its "
                        "source is not there: resume the run on a machine of that kind",
                        job->folder.path, run->abi);
    const char *built = o->build_kit(o->user, path);
    job->model_file = built ? cw_text("%s", built) : NULL;
    free(path);
    return built || CW_RAISE(&job->problem, CW_BAD_INPUT,
                             "the run in %s began on another kind of machine (%s), and its model "
                             "could not be built for this one",
                             job->folder.path, run->abi);
}

static bool build_as_stored(cw_job *job)
{
    const cw_options *o = job->options;
    const Cwpb__Run *run = job->folder.run;
    const char *dir = job->folder.path;
    if (run->sweep)
        return CW_RAISE(&job->problem, CW_BAD_INPUT, "the folder %s holds a sweep, not one run",
                        dir);
    if (!o->build && !run->has_model_file)
        return CW_RAISE(&job->problem, CW_BAD_INPUT,
                        "the model in %s is part of a program, which alone can resume it", dir);
    for (size_t i = 0; i < run->n_param; i++)
        CW_PUSH(job->params) = run->param[i];
    CW_PUSH(job->params) = NULL;
    for (size_t i = 0; i < run->n_model_setting; i++)
        CW_PUSH(job->settings) = run->model_setting[i];
    for (const char *const *more = o->model_settings; more && *more; more++)
        CW_PUSH(job->settings) = *more;
    CW_PUSH(job->settings) = NULL;
    if (!find_model_file(job) ||
        !cw_job_build_from(job,
                           (cw_recipe){.model_file = job->model_file,
                                       .model_kind = run->model_kind,
                                       .model_settings = job->settings.at,
                                       .params = job->params.at,
                                       .seed = run->seed,
                                       .max_steps = o->max_steps ? o->max_steps : run->max_steps,
                                       .dir = dir}))
        return false;
    if (!cw_is_model_of(&job->model, run) || run->n_stream_path != job->model.stream_paths.count ||
        (o->model_name && strcmp(o->model_name, run->model_name) != 0))
        return CW_RAISE(&job->problem, CW_BAD_INPUT,
                        "the model has changed since the run in %s began: its name, types, "
                        "entities, links or parameters differ",
                        dir);
    if (!job->handover)
        cw_job_warn_of_edit(job, run);
    return true;
}

/* Takes the newest whole checkpoint. Having none is fine, but having only damaged ones is not. */
static bool find_checkpoint(cw_job *job)
{
    const char *dir = job->folder.path;
    cw_problem damage = {0};
    uint64_t number = UINT64_MAX;
    while (!job->resumed && (number = cw_checkpoint_before(dir, number))) {
        job->resumed = cw_checkpoint_verify(dir, number, job->folder.run->identity, &damage);
        if (job->resumed && !cw_outputs_verify(&job->outputs, job->resumed, &damage)) {
            cw_unpacked_free(job->resumed);
            job->resumed = NULL;
        }
    }
    if (damage.text && job->resumed)
        cw_job_warn(job, "%s; going back to checkpoint %llu", damage.text,
                    (unsigned long long)number);
    else if (damage.text)
        cw_note_problem(&job->problem, CW_BAD_INPUT,
                        "%s; there is no whole checkpoint to go back to. To start the run over, "
                        "remove %s/checkpoint-* and resume",
                        damage.text, dir);
    cw_problem_clear(&damage);
    job->plan.resume_checkpoint = number;

    return !job->problem.text;
}

/* What this resume changes holds for later ones too. */
static void take_limits(cw_job *job)
{
    const cw_options *o = job->options;
    Cwpb__Run *run = job->folder.run;
    run->end = isnan(o->end) ? run->end : o->end;
    run->checkpoint_every = o->checkpoint_every ? o->checkpoint_every : run->checkpoint_every;
    run->max_steps = job->model.spec.max_steps;
    cw_set_checkpoints_to_keep(run, o);
}

static bool amend(cw_job *job)
{
    const cw_options *o = job->options;
    Cwpb__Run *run = job->folder.run;
    take_limits(job);
    if (job->resumed && run->end <= job->resumed->last_event && run->end < job->resumed->time)
        return CW_RAISE(&job->problem, CW_BAD_INPUT,
                        "--end %s is too early: the run in %s has already reached time %s",
                        cw_digits(run->end).text, o->dir, cw_digits(job->resumed->last_event).text);
    run->restarts++;
    return cw_folder_update(&job->folder, &job->problem);
}

bool cw_job_prepare_resume(cw_job *job, const cw_options *options)
{
    *job = (cw_job){.options = options, .folder.lock = -1};
    if (options->handover && !(job->handover = cw_handover_read(options->handover, &job->problem)))
        return false;
    const char *dir = job->handover ? job->handover->recovery.dir : options->dir;
    if (!dir)
        return CW_RAISE(&job->problem, CW_BAD_INPUT, "a resume needs the run's folder");
    if (options->commands && !job->handover)
        return CW_RAISE(
            &job->problem, CW_BAD_INPUT,
            "--commands is for a new run or a branch: add --into NEW, or use cwarp ctl");
    if (!cw_job_plan(job) || !cw_folder_open(&job->folder, dir, &job->problem) ||
        !build_as_stored(job) || !cw_adapt_to_run(&job->model, job->folder.run, &job->problem)) {
        if (job->handover)
            cw_handover_give_up(job->handover, &job->problem);
        return false;
    }
    cw_job_take_model(job);
    if (job->handover)
        cw_handover_restore_job(job->handover, job);
    else if (!find_checkpoint(job) || !amend(job))
        return false;
    cw_checkpoints_drop(dir, 0, 0);
    char *old_stack = cw_text("%s/state-stack", dir);
    cw_remove_tree(old_stack);
    free(old_stack);
    return job->handover || cw_job_open_outputs(job, true);
}

/* The model is built from the original's folder, so that a bad command leaves no new one. */
bool cw_job_prepare_branch(cw_job *job, const cw_options *options, cw_fork *from)
{
    *job = (cw_job){.options = options, .folder.lock = -1};
    if (!cw_job_plan(job) || !cw_branch_open(job, from) || !build_as_stored(job) ||
        !cw_adapt_to_run(&job->model, job->folder.run, &job->problem))
        return false;
    take_limits(job);
    if (!cw_branch_make(job, from))
        return false;
    cw_job_take_model(job);
    if (find_checkpoint(job) && cw_job_open_outputs(job, true))
        return true;
    cw_folder_discard(&job->folder);
    return false;
}

static void hold_on_to_model(cw_job *job)
{
    if (job->model_file || !job->folder.run->has_model_file)
        return;
    char *name = cw_folder_model_name(job->folder.run);
    char *copy = cw_text("%s/%s", job->folder.path, name);
    free(name);
    if (!is_as_kept(job->model.recipe.model_file, copy))
        job->model.recipe.model_file = job->model_file = copy;
    else
        free(copy);
}

bool cw_job_go_back(cw_job *job, bool counts)
{
    cw_unpacked_free(job->resumed);
    job->resumed = NULL;
    job->folder.run->restarts += counts;
    cw_outputs_rewind(&job->outputs);
    if (!job->folder.path)
        return true;
    hold_on_to_model(job);
    if (find_checkpoint(job))
        return !counts || cw_folder_update(&job->folder, &job->problem);
    job->problem.status = CW_FAILED; /* it is no fault of the input's any more */
    return false;
}
