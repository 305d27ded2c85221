/* runtime/rewind/snapshot.c: an entity's past, from a branch that goes no further than its start.
 */
#include "runtime/pause.h"
#include "runtime/steer/payloads.h"
#include "runtime/trace/values.h"

typedef struct owning_snapshot {
    cw_snapshot snapshot; /* first, so that the one pointer is the other */
    char *message, *type, *text;
    const char **fields;
} owning_snapshot;

/* The options' `user` is the caller's, for build and the callbacks, so this is found by the pause.
 */
typedef struct visit {
    cw_job job; /* first likewise */
    cw_id entity;
    owning_snapshot *found;
} visit;

static int discard_output(void *user, const char *data, size_t size)
{
    (void)user, (void)data, (void)size;
    return 0;
}

static double look(void *user, cw_pause *pause, double time)
{
    (void)user, (void)time;
    visit *v = (visit *)cw_paused_job(pause);
    cw_lp *host = cw_paused_host(pause, v->entity);
    if (host) {
        v->found->text = cw_describe_in_full(&v->job.model, host, v->entity, NULL);
        v->found->type = cw_text("%s", cw_spec_type_name(v->job.plan.spec, v->entity));
    }
    /* A problem ends the run at once, where an interruption would write a checkpoint. */
    cw_note_problem(&v->job.problem, CW_INTERRUPTED, "the entity has been seen");
    return NAN;
}

static cw_options options_for_looking(const cw_options *given)
{
    cw_options o = cw_default_options();
    o.build = given->build;
    o.model_name = given->model_name;
    o.load = given->load;
    o.model_settings = given->model_settings;
    o.build_kit = given->build_kit;
    o.user = given->user;
    o.warning = given->warning;
    o.progress = given->progress;
    o.interrupted = given->interrupted;
    o.temporary_dir = true;
    o.checkpoint_every = INFINITY;
    o.end = INFINITY;
    o.output = discard_output;
    o.paused = look;
    return o;
}

cw_snapshot *cw_snapshot_take(const cw_options *options, cw_id entity, double time)
{
    owning_snapshot *s = cw_zeroed(1, sizeof *s);
    cw_options looking = options_for_looking(options);
    cw_fork from = {.from = options->dir, .at = time};
    visit v = {.entity = entity, .found = s};
    bool may_run = cw_job_prepare_branch(&v.job, &looking, &from);
    looking.pause_at = from.at;
    v.job.is_scratch = true;
    if (may_run && entity >= v.job.plan.spec->count) {
        may_run = CW_RAISE(&v.job.problem, CW_BAD_INPUT,
                           "there is no entity %u: the model has %u, from 0", entity,
                           v.job.plan.spec->count);
        cw_folder_discard(&v.job.folder);
    }
    cw_result *result = cw_job_conclude(&v.job, may_run, true);
    s->message = cw_text("%s", s->type ? "" : result->message);
    s->snapshot =
        (cw_snapshot){.status = s->type ? CW_DONE : result->status, .message = s->message};
    cw_result_free(result);
    if (!s->type)
        return &s->snapshot;
    char **lines;
    size_t count = cw_split_lines(s->text, &lines);
    s->fields = cw_zeroed(count + 1, sizeof *s->fields);
    cw_copy(s->fields, lines, count * sizeof *lines);
    free(lines);
    s->snapshot.time = from.at;
    s->snapshot.type = s->type;
    s->snapshot.fields = s->fields;
    return &s->snapshot;
}

void cw_snapshot_free(cw_snapshot *snapshot)
{
    owning_snapshot *s = (owning_snapshot *)snapshot;
    if (!s)
        return;
    free(s->message);
    free(s->type);
    free(s->text);
    free(s->fields);
    free(s);
}
