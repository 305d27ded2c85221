/* runtime/rewind/branch.c: choosing the time, and copying what leads up to it. */
#include "runtime/rewind/branch.h"

#include "checkpoint/series.h"
#include "cwarp_control.h"
#include "platform/linux.h"
#include "proto/packing.h"
#include "runtime/model/description.h"
#include "runtime/rewind/command_file.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#define ANSWER_SECONDS 5.0 /* for a run that is going on to say how far it is */

Cwpb__Run *cw_read_single_run(const char *dir, cw_problem *problem)
{
    if (!dir) {
        cw_note_problem(problem, CW_BAD_INPUT, "the run's folder is not named");
        return NULL;
    }
    Cwpb__Run *run = cw_folder_read_run(dir, problem);
    if (!run || !run->sweep)
        return run;
    cw_note_problem(problem, CW_BAD_INPUT, "the folder %s holds a sweep, not one run", dir);
    cw_unpacked_free(run);
    return NULL;
}

/* NAN if there is none. */
static double time_of_last_checkpoint(const char *dir)
{
    for (uint64_t number = UINT64_MAX; (number = cw_checkpoint_before(dir, number));) {
        cw_problem damage = {0};
        Cwpb__Manifest *manifest = cw_checkpoint_manifest(dir, number, &damage);
        double time = manifest ? cw_checkpoint_time(manifest) : NAN;
        cw_unpacked_free(manifest);
        cw_problem_clear(&damage);
        if (!isnan(time))
            return time;
    }
    return NAN;
}

static bool is_past(void *deadline)
{
    return cw_clock() > *(const double *)deadline;
}

/* NAN unless the run is going on, and answers. */
static double time_of_live_run(const char *dir)
{
    double deadline = cw_clock() + ANSWER_SECONDS;
    cw_control *control = cw_control_open(dir);
    cw_control_set_interrupt(control, is_past, &deadline);
    const cw_reply *reply = cw_control_ask(control, &(cw_order){.verb = CW_DO_STATUS});
    double time = reply->status ? reply->status->time : NAN;
    cw_control_close(control);
    return time;
}

static bool settle_time(cw_fork *from, const Cwpb__Run *run, cw_problem *problem)
{
    double last = time_of_last_checkpoint(from->from);
    if (isnan(from->at) && isnan(last))
        return CW_RAISE(problem, CW_BAD_INPUT, "the run in %s has no checkpoint yet: give --at",
                        from->from);
    if (from->at < 0 || isinf(from->at))
        return CW_RAISE(problem, CW_BAD_INPUT, "--at needs a finite time of 0 or more");
    from->at = isnan(from->at) ? last : fabs(from->at);
    double reached = fmax(last, run->branched_at);
    if (from->at > reached) /* it may end as it is asked, and then it has another checkpoint */
        reached = fmax(reached, time_of_live_run(from->from));
    if (from->at > reached)
        reached = fmax(reached, time_of_last_checkpoint(from->from));
    return from->at <= reached ||
           CW_RAISE(problem, CW_BAD_INPUT,
                    "--at %s is too late: the run in %s has reached only time %s",
                    cw_digits(from->at).text, from->from, cw_digits(reached).text);
}

/* `path` need not exist. */
static bool is_within(const char *path, const char *dir)
{
    char *part = cw_absolute_path(path);
    char *real;
    while (!(real = realpath(part, NULL)) && strrchr(part, '/'))
        *strrchr(part, '/') = '\0';
    char *home = realpath(dir, NULL);
    size_t length = home ? strlen(home) : 0;
    bool within =
        real && home && strncmp(real, home, length) == 0 && (!real[length] || real[length] == '/');
    free(part);
    free(real);
    free(home);
    return within;
}

bool cw_branch_open(cw_job *job, cw_fork *from)
{
    const char *into = job->options->dir;
    cw_problem *problem = &job->problem;
    if (!into && !job->options->temporary_dir)
        return CW_RAISE(problem, CW_BAD_INPUT, "a branch needs a folder of its own");
    if (!(job->folder.run = cw_read_single_run(from->from, problem)))
        return false;
    job->folder.path = cw_text("%s", from->from);
    if (into && is_within(into, from->from))
        return CW_RAISE(problem, CW_BAD_INPUT,
                        "a branch leaves %s untouched, so its folder can't be %s: name one outside",
                        from->from, into);
    return (!into || cw_folder_check_unused(into, problem)) &&
           settle_time(from, job->folder.run, problem) && cw_folder_verify(&job->folder, problem);
}

static bool is_taken(const Cwpb__Run *run, const char *name)
{
    for (size_t i = 0; i < run->n_stream_path; i++)
        if (strcmp(run->stream_path[i], name) == 0)
            return true;
    return cw_folder_needs_name(name);
}

void cw_divert_stream(Cwpb__Run *run, size_t stream, bool folder_lasts)
{
    char *old = run->stream_path[stream];
    bool is_no_file = strcmp(old, "/dev/null") == 0 || strcmp(old, "/dev/stdout") == 0 ||
                      strcmp(old, "/dev/stderr") == 0;
    if (folder_lasts && (*old != '/' || is_no_file))
        return;
    const char *base = folder_lasts ? strrchr(old, '/') + 1 : "/dev/null";
    char *name = cw_text("%s", base);
    for (size_t number = 2; folder_lasts && is_taken(run, name); number++) {
        free(name);
        name = cw_text("%zu-%s", number, base);
    }
    run->stream_path[stream] = name;
    free(old);
}

typedef struct copier {
    cw_job *job;
    const cw_fork *from;
    cw_entries commands;
    int file, write_error; /* of the copy under way */
} copier;

static int write_piece(void *context, const char *data, size_t size)
{
    copier *c = context;
    return c->write_error = cw_write_all(c->file, data, size);
}

/* Trouble with the original is `damage`, and trouble with the copy the job's problem. */
static bool copy_file(copier *c, const char *source, char *target, uint64_t size,
                      cw_problem *damage)
{
    bool durable = !c->job->folder.temporary;
    cw_make_parents(target);
    c->file = open(target, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
    c->write_error = c->file < 0 ? errno : 0;
    int error = !c->write_error && size ? cw_scan_file(source, size, write_piece, c) : 0;
    if (!c->write_error && durable && fsync(c->file) != 0)
        c->write_error = errno;
    if (c->file >= 0)
        close(c->file);
    if (!c->write_error && durable) {
        char *parent = cw_text_copy(target, (size_t)(strrchr(target, '/') - target));
        c->write_error = cw_sync_path(parent);
        free(parent);
    }
    return cw_check_write(c->write_error, target, &c->job->problem) &&
           (!error || CW_RAISE(damage, CW_BAD_INPUT, "can't read %s: %s", source, strerror(error)));
}

static bool copy_listed(copier *c, const Cwpb__FileSum *sum, cw_problem *damage)
{
    if (strstr(sum->path, "../"))
        return CW_RAISE(damage, CW_BAD_INPUT, "%s lists a file outside itself", c->from->from);
    char *source = cw_text("%s/%s", c->from->from, sum->path);
    char *target = cw_text("%s/%s", c->job->folder.path, sum->path);
    bool copied = copy_file(c, source, target, sum->size, damage);
    free(source);
    free(target);
    return copied;
}

static bool outputs_match(const cw_job *job, const Cwpb__Manifest *manifest, cw_problem *damage)
{
    cw_outputs outputs;
    const Cwpb__Run *run = job->folder.run;
    cw_outputs_init(&outputs, job->options, job->folder.path, run->stream_path, run->n_stream_path);
    bool match = cw_outputs_verify(&outputs, manifest, damage);
    cw_outputs_destroy(&outputs);
    return match;
}

static bool copy_checkpoint(copier *c, uint64_t number, const Cwpb__Manifest *manifest,
                            cw_problem *damage)
{
    cw_job *job = c->job;
    const char *dir = job->folder.path;
    bool copied = cw_checkpoint_begin(dir, number, &job->problem);
    for (uint32_t lp = 0; lp < manifest->n_share && copied; lp++) {
        char *source = cw_share_path(c->from->from, number, false, lp);
        char *target = cw_share_path(dir, number, true, lp);
        cw_file_sum sum = {manifest->share[lp]->size, manifest->share[lp]->checksum};
        copied =
            copy_file(c, source, target, sum.size, damage) && cw_verify_file(target, sum, damage);
        free(source);
        free(target);
    }
    for (size_t i = 0; i < manifest->n_output && copied; i++)
        copied = copy_listed(c, manifest->output[i], damage);
    copied = copied && outputs_match(job, manifest, damage) &&
             cw_checkpoint_commit(dir, number, manifest, &job->problem);
    cw_checkpoints_drop(dir, 0, 0);
    return copied;
}

/* The last whole one that is not after the branch, if there is any. */
static bool copy_best_checkpoint(copier *c)
{
    const char *original = c->from->from;
    cw_checkpoint_numbers numbers = cw_checkpoints_list(original);
    bool copied = false;
    for (size_t i = numbers.count; i-- > 0 && !copied && !c->job->problem.text;) {
        uint64_t number = numbers.at[i];
        cw_problem damage = {0};
        Cwpb__Manifest *manifest = cw_checkpoint_manifest(original, number, &damage);
        copied = manifest && manifest->run_identity == c->job->folder.run->identity &&
                 cw_checkpoint_time(manifest) <= c->from->at &&
                 copy_checkpoint(c, number, manifest, &damage);
        if (damage.text && cw_checkpoint_before(original, number + 1) == number)
            cw_job_warn(c->job, "checkpoint %llu of %s is damaged; running forward from before it",
                        (unsigned long long)number, original);
        cw_unpacked_free(manifest);
        cw_problem_clear(&damage);
    }
    free(numbers.at);
    return !c->job->problem.text;
}

static bool fill_branch(cw_folder *folder, void *context, cw_problem *problem)
{
    copier *c = context;
    const Cwpb__Run *run = folder->run;
    for (size_t i = 0; i < run->n_file; i++)
        if (!copy_listed(c, run->file[i], problem))
            return false;
    for (size_t i = 0; i < run->n_stream_path; i++) {
        char *path = cw_text("%s/%s", folder->path, run->stream_path[i]);
        if (*run->stream_path[i] != '/')
            cw_make_parents(path);
        free(path);
    }
    return copy_best_checkpoint(c) && cw_commands_store(folder->path, &c->commands, problem);
}

static bool gather_commands(cw_job *job, const cw_fork *from, cw_entries *commands)
{
    if (!cw_commands_load(from->from, commands, &job->problem))
        return false;
    size_t kept = 0;
    for (size_t i = 0; i < commands->count; i++) {
        if (from->drops_commands && commands->at[i].fields->time >= from->at)
            cw_unpacked_free(commands->at[i].fields);
        else
            commands->at[kept++] = commands->at[i];
    }
    commands->count = kept;
    return cw_command_file_read(job, from->at, commands);
}

/* LP processes are to build the model from the new folder, since the original may go. */
static void move_model(cw_job *job, const char *original)
{
    char *name = cw_folder_model_name(job->folder.run);
    char *old = cw_text("%s/%s", original, name);
    if (strcmp(job->model_file, old) == 0) {
        free(job->model_file);
        job->model.recipe.model_file = job->model_file = cw_text("%s/%s", job->folder.path, name);
    }
    job->model.recipe.dir = job->folder.path;
    free(old);
    free(name);
}

bool cw_branch_make(cw_job *job, const cw_fork *from)
{
    const char *into = job->options->dir;
    Cwpb__Run *run = job->folder.run;
    if (run->end < from->at)
        return CW_RAISE(&job->problem, CW_BAD_INPUT,
                        "--end %s is before the branch, which is at %s", cw_digits(run->end).text,
                        cw_digits(from->at).text);
    run->restarts = 0;
    free(run->branched_from);
    run->branched_from = cw_absolute_path(from->from);
    run->has_branched_at = true;
    run->branched_at = from->at;
    for (size_t i = 0; i < run->n_stream_path; i++)
        cw_divert_stream(run, i, into != NULL);
    char *original = job->folder.path;
    job->folder.path = NULL;
    copier c = {.job = job, .from = from};
    bool made = gather_commands(job, from, &c.commands) &&
                cw_folder_make(&job->folder, into, run, fill_branch, &c, &job->problem);
    if (made)
        move_model(job, original);
    cw_entries_clear(&c.commands);
    free(original);
    return made;
}
