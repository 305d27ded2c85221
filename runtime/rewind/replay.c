/* runtime/rewind/replay.c: taking over a run's seed, parameters, end and journal. */
#include "runtime/rewind/replay.h"

#include "checkpoint/files.h"
#include "runtime/model/abi.h"
#include "runtime/rewind/branch.h"
#include "runtime/rewind/command_file.h"

static bool sets_name_of(const char *const *params, const char *param)
{
    for (; params && *params; params++)
        if (strncmp(*params, param, strcspn(param, "=") + 1) == 0)
            return true;
    return false;
}

static bool gives_value(const char *const *params, const char *value)
{
    for (; params && *params; params++)
        if (strchr(*params, '=') && strcmp(strchr(*params, '=') + 1, value) == 0)
            return true;
    return false;
}

bool cw_replay_open(cw_job *job)
{
    const cw_options *o = job->options;
    const Cwpb__Run *original = job->replayed = cw_read_single_run(o->replay, &job->problem);
    if (!original)
        return false;
    if (o->seed != original->seed && o->seed != cw_default_options().seed)
        return CW_RAISE(&job->problem, CW_BAD_INPUT,
                        "a replay has the seed of the run in %s, which is %llu: give no --seed",
                        o->replay, (unsigned long long)original->seed);
    for (size_t i = 0; i < original->n_param; i++)
        if (!sets_name_of(o->params, original->param[i]))
            CW_PUSH(job->params) = original->param[i];
    for (const char *const *param = o->params; param && *param; param++)
        CW_PUSH(job->params) = *param;
    CW_PUSH(job->params) = NULL;
    return true;
}

static void warn_of_other_inputs(const cw_job *job)
{
    const Cwpb__Run *original = job->replayed;
    for (size_t i = 0; i < job->model.inputs.count; i++) {
        const cw_file *file = &job->model.inputs.at[i].file;
        for (size_t j = 0; j < original->n_file; j++)
            if (strcmp(original->file[j]->path, job->model.inputs.at[i].name) == 0 &&
                original->file[j]->checksum != cw_sum_bytes(file->data, file->size).checksum)
                cw_job_warn(job, "%s is not as it was for the run in %s", file->path,
                            job->options->replay);
    }
}

bool cw_replay_adopt(cw_job *job, cw_entries *entries)
{
    const cw_options *o = job->options;
    const Cwpb__Run *original = job->replayed;
    Cwpb__Run *run = job->folder.run;
    if (!cw_began_on_this_cpu(original)) /* its payloads are in that machine's layout */
        return CW_RAISE(&job->problem, CW_BAD_INPUT,
                        "the run in %s began on another kind of machine (%s): replay it with "
                        "cwarp resume %s --at 0 --into NEW",
                        o->replay, original->abi, o->replay);
    if (!cw_is_model_of(&job->model, original))
        return CW_RAISE(&job->problem, CW_BAD_INPUT,
                        "this is not the model of the run in %s, which is %s: their types, "
                        "entities, links or parameters differ",
                        o->replay, original->model_name);
    warn_of_other_inputs(job);
    run->end = isnan(o->end) ? original->end : o->end;
    for (size_t i = 0; i < run->n_stream_path; i++)
        if (!gives_value(o->params, job->model.stream_paths.at[i]))
            cw_divert_stream(run, i, o->dir != NULL);
    return cw_commands_load(o->replay, entries, &job->problem);
}
