/* runtime/sweep/prepare.c: checking every point, and making or recognising the folder.
 *
 * Invariant: a sweep that is refused has changed nothing. */
#include "checkpoint/files.h"
#include "proto/packing.h"
#include "runtime/model/description.h"
#include "runtime/sweep/grid.h"
#include "runtime/sweep/study.h"

#include <unistd.h>

#define DEFAULT_CONFIDENCE 95.0
#define MOST_INPUT_BYTES (4096ULL * CW_MIB)
enum { MOST_INPUTS = 10000 };

/* ---- Input files. Each is read once, so all the runs see the same, even from a pipe. ---- */

static int add_input(cw_study *s, const char *path)
{
    cw_builder *all = &s->inputs;
    cw_bytes bytes;
    int error = cw_read_file(path, &bytes);
    if (error)
        return error;
    const char *slash = strrchr(path, '/');
    char *copy = cw_text("files/%zu-%.100s", all->inputs.count + 1, slash ? slash + 1 : path);
    CW_PUSH(all->inputs) = (cw_input){
        cw_builder_own(all, copy),
        {cw_builder_own(all, cw_text("%s", path)), cw_builder_own(all, bytes.at), bytes.count}};
    uint64_t total = 0;
    for (size_t i = 0; i < all->inputs.count; i++)
        total += all->inputs.at[i].file.size;
    if (all->inputs.count > MOST_INPUTS || total > MOST_INPUT_BYTES)
        cw_note_problem(&s->problem, CW_BAD_INPUT,
                        "a sweep may read 10,000 files, of 4 GiB in all, and %s goes beyond that",
                        path);
    return 0;
}

static int read_original(void *user, const char *path, char **data, size_t *size)
{
    cw_study *s = user;
    size_t i = 0;
    while (i < s->inputs.inputs.count && strcmp(s->inputs.inputs.at[i].file.path, path) != 0)
        i++;
    int error = i < s->inputs.inputs.count ? 0 : add_input(s, path);
    if (error)
        return error;
    const cw_file *file = &s->inputs.inputs.at[i].file;
    *data = cw_text_copy(file->data, file->size);
    *size = file->size;
    return 0;
}

static int read_copy(void *user, const char *path, char **data, size_t *size)
{
    const cw_study *s = user;
    return cw_read_kept_input(s->folder.run, s->folder.path, path, data, size);
}

/* ---- The points ---- */

static bool check_size(cw_study *s, const cw_grid *grid, uint64_t seed)
{
    size_t points = cw_grid_points(grid);
    if (!points || points > CW_MAX_SWEEP_POINTS)
        return CW_RAISE(&s->problem, CW_BAD_INPUT, "a grid may have from 1 to 100,000 points");
    if (grid->replications > CW_MAX_SWEEP_RUNS / points)
        return CW_RAISE(&s->problem, CW_BAD_INPUT,
                        "a sweep may have 10,000,000 runs, so with %zu points --replications goes "
                        "up to %zu",
                        points, CW_MAX_SWEEP_RUNS / points);
    if (grid->replications && grid->replications - 1 > UINT64_MAX - seed)
        return CW_RAISE(&s->problem, CW_BAD_INPUT,
                        "--seed %llu leaves too few seeds for %u replications",
                        (unsigned long long)seed, grid->replications);
    s->sweep.points = points;
    return true;
}

/* Sets `point` to what tells this one from the others, such as "with a=1, b=2: ". */
static void name_point(cw_study *s, const cw_grid *grid)
{
    s->point.count = 0;
    for (size_t i = 0; i < grid->axis_count; i++) {
        if (grid->axes[i].value_count == 1)
            continue;
        const char *lead = s->point.count ? ", " : "with ";
        cw_append(&s->point, lead, strlen(lead));
        cw_append(&s->point, s->options.params[i], strlen(s->options.params[i]));
    }
    cw_append(&s->point, ": ", s->point.count ? 2 : 0);
    CW_PUSH(s->point) = '\0';
}

/* A build has crashed, and the process that tells how won't know the point. No heap is used. */
static void start_over(void *study, int handover)
{
    const cw_study *s = study;
    static const char before[] = "cwarp: ";
    static const char after[] = "the model can't be built\n";
    cw_write_all(STDERR_FILENO, before, strlen(before));
    cw_write_all(STDERR_FILENO, s->point.at, strlen(s->point.at));
    cw_write_all(STDERR_FILENO, after, strlen(after));
    s->asked->start_over(s->asked->user, handover);
}

/* Leaves the model in `job`, or else its problem. */
static bool build_point(cw_study *s, const cw_grid *grid, size_t point)
{
    cw_job_destroy(&s->job); /* first, so that the model's statics start afresh */
    free((void *)s->options.params);
    s->options.params = cw_grid_params(grid, point);
    s->options.start_over = s->asked->start_over ? start_over : NULL;
    name_point(s, grid);
    return cw_job_build(&s->job, &s->options, NULL);
}

static bool refuse_point(cw_study *s)
{
    bool is_built = s->job.model.recipe.model_file; /* or else the options are at fault */
    return CW_RAISE(&s->problem, s->job.problem.status, "%s%s", is_built ? s->point.at : "",
                    s->job.problem.text);
}

/* Returns the description of the sweep, or NULL. */
static Cwpb__Run *check_points(cw_study *s)
{
    const cw_grid *grid = &s->how->grid;
    Cwpb__Run *run = NULL;
    s->options.read_input = read_original;
    for (size_t point = 0; point < s->sweep.points && cw_study_attend(s); point++) {
        if (!build_point(s, grid, point))
            refuse_point(s);
        else if (s->job.model.stream_paths.count && !s->asked->dir)
            cw_note_problem(
                &s->problem, CW_BAD_INPUT,
                "each run writes its own %s, so the sweep needs a --dir to keep them in",
                s->job.model.stream_paths.at[0]);
        else if (!run)
            run = cw_describe_run(&s->job.model, &s->options);
        s->sweep.points_checked++;
    }
    if (s->problem.text || !run) {
        cw_unpacked_free(run);
        return NULL;
    }
    while (run->n_stream_path) /* no run writes there */
        free(run->stream_path[--run->n_stream_path]);
    Cwpb__Sweep *sweep = run->sweep = cw_grid_pack(grid);
    sweep->replications = grid->replications ? grid->replications : 1;
    sweep->confidence = grid->confidence ? grid->confidence : DEFAULT_CONFIDENCE;
    sweep->keeps_output = s->asked->dir != NULL;
    sweep->input = cw_zeroed(s->inputs.inputs.count, sizeof(Cwpb__Input *));
    for (size_t i = 0; i < s->inputs.inputs.count; i++) {
        Cwpb__Input *input = sweep->input[sweep->n_input++] = cw_allocate(sizeof *input);
        cwpb__input__init(input);
        input->path = cw_text("%s", s->inputs.inputs.at[i].file.path);
        input->copy = cw_text("%s", s->inputs.inputs.at[i].name);
    }
    return run;
}

/* ---- A folder that has a sweep already ---- */

static bool same_texts(char *const *a, size_t a_count, char *const *b, size_t b_count)
{
    for (size_t i = 0; i < a_count && i < b_count; i++)
        if (strcmp(a[i], b[i]) != 0)
            return false;
    return a_count == b_count;
}

static bool same_axes(const Cwpb__Sweep *a, const Cwpb__Sweep *b)
{
    for (size_t i = 0; i < a->n_axis && i < b->n_axis; i++) {
        const Cwpb__Axis *one = a->axis[i];
        const Cwpb__Axis *other = b->axis[i];
        if (strcmp(one->name, other->name) != 0 ||
            !same_texts(one->value, one->n_value, other->value, other->n_value))
            return false;
    }
    return a->n_axis == b->n_axis;
}

static bool has_copy(const Cwpb__Run *run, const char *name, cw_file_sum sum)
{
    for (size_t i = 0; i < run->n_file; i++)
        if (strcmp(run->file[i]->path, name) == 0)
            return run->file[i]->size == sum.size && run->file[i]->checksum == sum.checksum;
    return false;
}

/* What `wanted` has otherwise than the folder; NULL for nothing. */
static const char *difference(cw_study *s, const Cwpb__Run *wanted)
{
    const Cwpb__Run *kept = s->folder.run;
    cw_file_sum model = {0};
    cw_sum_file(s->asked->model_file, &model);
    if (!has_copy(kept, cw_builder_own(&s->keeper, cw_folder_model_name(wanted)), model))
        return "another model, or another version of it";
    if (!same_axes(kept->sweep, wanted->sweep))
        return "other parameters";
    if (kept->seed != wanted->seed)
        return "another --seed";
    if (kept->end != wanted->end)
        return "another --end";
    if (kept->max_steps != wanted->max_steps)
        return "another --max-steps";
    if (!same_texts(kept->model_setting, kept->n_model_setting, wanted->model_setting,
                    wanted->n_model_setting))
        return "other --jvm options";
    for (size_t i = 0; i < s->inputs.inputs.count; i++) {
        const cw_input *input = &s->inputs.inputs.at[i];
        if (!has_copy(kept, input->name, cw_sum_bytes(input->file.data, input->file.size)))
            return cw_builder_own(&s->keeper, cw_text("another version of %s", input->file.path));
    }
    return NULL;
}

static bool recognise(cw_study *s, Cwpb__Run *wanted)
{
    const char *other = difference(s, wanted);
    cw_unpacked_free(wanted);
    return !other || CW_RAISE(&s->problem, CW_BAD_INPUT,
                              "the folder %s holds a sweep with %s: continue that with cwarp "
                              "resume, or name a new folder",
                              s->folder.path, other);
}

/* ---- Once there is a folder ---- */

/* The runs load the folder's copy, which nobody compiles anew while they go on. `original`, if not
 * NULL, is for where that can't be loaded, as from a TMPDIR that forbids executing. */
static bool build_as_kept(cw_study *s, const char *original, const char *const *more_settings)
{
    char *name = cw_folder_model_name(s->folder.run);
    s->sweep.model_copy = cw_builder_own(&s->keeper, cw_text("%s/%s", s->folder.path, name));
    free(name);
    cw_options_as_kept(&s->options, s->folder.run, more_settings);
    cw_builder_own(&s->keeper, (void *)s->options.model_settings);
    s->options.read_input = read_copy;
    s->options.model_file = s->sweep.model_copy;
    if (build_point(s, &s->sweep.grid, 0))
        return true;
    s->options.model_file = original;
    return (original && build_point(s, &s->sweep.grid, 0)) || refuse_point(s);
}

/* What is given anew holds for later resumes too. */
static bool amend(cw_study *s)
{
    Cwpb__Sweep *kept = s->folder.run->sweep;
    const cw_grid *grid = &s->sweep.grid;
    if (kept->replications == grid->replications && kept->confidence == grid->confidence)
        return true;
    kept->replications = grid->replications;
    kept->confidence = grid->confidence;
    return cw_folder_update(&s->folder, &s->problem);
}

static bool take_up(cw_study *s, const char *original, const char *const *more_settings)
{
    const Cwpb__Run *run = s->folder.run;
    const cw_grid *given = &s->how->grid;
    cw_sweep *sweep = &s->sweep;
    sweep->grid = cw_grid_unpack(run->sweep);
    cw_builder_own(&s->keeper, (void *)sweep->grid.axes);
    sweep->grid.replications = given->replications ? given->replications : run->sweep->replications;
    sweep->grid.confidence = given->confidence ? given->confidence : run->sweep->confidence;
    if (!check_size(s, &sweep->grid, run->seed) || !build_as_kept(s, original, more_settings))
        return false;
    sweep->runs = sweep->points * sweep->grid.replications;
    if (!cw_ledger_open(&s->ledger, s->folder.path, run->identity, sweep->runs, &s->problem) ||
        !amend(s))
        return false;
    if (s->ledger.cut)
        cw_job_warn(&s->job,
                    "the last %llu bytes of %s were torn or damaged; their runs are redone",
                    (unsigned long long)s->ledger.cut, s->ledger.path);
    sweep->finished = sweep->finished_before = s->ledger.found;
    sweep->model_name = run->model_name;
    sweep->seed = run->seed;
    sweep->end = run->end;
    sweep->max_steps = run->max_steps;
    sweep->model_settings = s->options.model_settings;
    sweep->dir = s->folder.path;
    sweep->temporary = s->folder.temporary;
    sweep->started = true;
    return true;
}

bool cw_study_prepare_run(cw_study *s)
{
    const char *dir = s->asked->dir;
    bool continues = dir && cw_holds_sweep(dir);
    if (s->asked->build || !s->asked->model_file || !s->asked->lp_command)
        return CW_RAISE(&s->problem, CW_BAD_INPUT, "a sweep needs model_file and lp_command");
    if (!check_size(s, &s->how->grid, s->asked->seed) ||
        (continues && !cw_folder_open(&s->folder, dir, &s->problem)) ||
        (!continues && dir && !cw_folder_check_unused(dir, &s->problem)))
        return false;
    Cwpb__Run *run = check_points(s);
    bool has_folder = run && (continues ? recognise(s, run)
                                        : cw_folder_create(&s->folder, dir, run, &s->inputs,
                                                           s->asked, &s->problem));
    s->is_new = has_folder && !continues;
    cw_builder_destroy(&s->inputs);
    return has_folder && take_up(s, s->asked->model_file, NULL);
}

bool cw_study_prepare_resume(cw_study *s)
{
    const char *dir = s->asked->dir;
    if (!dir || !s->asked->lp_command)
        return CW_RAISE(&s->problem, CW_BAD_INPUT, "resuming a sweep needs dir and lp_command");
    if (!cw_folder_open(&s->folder, dir, &s->problem))
        return false;
    if (!s->folder.run->sweep)
        return CW_RAISE(&s->problem, CW_BAD_INPUT, "the folder %s holds one run, not a sweep", dir);
    if (!take_up(s, NULL, s->asked->model_settings))
        return false;
    cw_job_warn_of_edit(&s->job, s->folder.run);
    return true;
}
