/* runtime/commit.c: output, statistics, and the wording of model errors. */
#include "runtime/commit.h"

enum { MOST_NAMED = 12 };

char *cw_describe_moment(const char *type, cw_id entity, cw_stamp stamp)
{
    if (stamp.time < 0)
        return cw_text("entity %u (%s) at time 0, in start", entity, type);
    if (isinf(stamp.time))
        return cw_text("entity %u (%s) in finish", entity, type);
    return cw_text("entity %u (%s) at time %s", entity, type, cw_digits(stamp.time).text);
}

static void follow_trail(cw_coordinator *c, const cw_effect *effect)
{
    if (effect->stamp.time != c->trail_time)
        c->trail.count = 0;
    c->trail_time = effect->stamp.time;
    for (size_t i = 0; i < c->trail.count; i++)
        if (c->trail.at[i] == effect->entity)
            return;
    if (c->trail.count <= MOST_NAMED)
        CW_PUSH(c->trail) = effect->entity;
}

static bool flush_outputs(cw_job *job, cw_problem *problem)
{
    pthread_mutex_lock(&job->guard.gate);
    bool flushed = cw_outputs_flush(&job->outputs, problem);
    pthread_mutex_unlock(&job->guard.gate);
    return flushed;
}

static void report_error(cw_coordinator *c, const cw_effect *error)
{
    const cw_spec *spec = c->job->plan.spec;
    char *moment =
        cw_describe_moment(cw_spec_type_name(spec, error->entity), error->entity, error->stamp);
    c->error_time = isinf(error->stamp.time) ? c->finish_time : fmax(error->stamp.time, 0);
    size_t length = error->size;
    while (length && error->data[length - 1] == '\n')
        length--;
    char *text = isinf(error->stamp.time)
                     ? cw_text("%s, at time %s: %.*s", moment, cw_digits(c->finish_time).text,
                               (int)length, error->data)
                     : cw_text("%s: %.*s", moment, (int)length, error->data);
    for (size_t i = 0; error->value && i < c->trail.count; i++) {
        cw_id entity = c->trail.at[i];
        char *longer = i == MOST_NAMED ? cw_text("%s and more", text)
                                       : cw_text("%s%s entity %u (%s)", text,
                                                 i ? "," : "; the endless loop runs through",
                                                 entity, cw_spec_type_name(spec, entity));
        free(text);
        text = longer;
    }
    /* The output before the error comes first, and the error outranks a failure to write it. */
    cw_problem ignored = {0};
    flush_outputs(c->job, &ignored);
    cw_problem_clear(&ignored);
    cw_note_problem(&c->job->problem, CW_MODEL_ERROR, "%s", text);
    free(moment);
    free(text);
}

/* False if it makes no sense for this model. */
static bool carry_out(cw_coordinator *c, const cw_effect *effect)
{
    const cw_spec *spec = c->job->plan.spec;
    if (effect->entity >= spec->count)
        return false;
    bool is_output = effect->kind == CW_EFFECT_OUTPUT;
    if (is_output && effect->value > spec->stream_count)
        return false;
    if (c->job->recorder.job)
        cw_note_effect(&c->job->recorder.master, CW_STEP_OUTPUT, effect,
                       cw_owner(&c->job->plan.placement, effect->entity),
                       is_output &&
                           cw_outputs_would_repeat(&c->job->outputs, effect->value, effect->size));
    if (is_output) {
        cw_outputs_add(&c->job->outputs, effect->value, effect->data, effect->size);
    } else if (effect->kind == CW_EFFECT_TALLY) {
        cw_tally tally = cw_tally_unpack(effect->data);
        if (tally.stat >= spec->statistic_count)
            return false;
        cw_tally_merge(&c->tallies[tally.stat], &tally);
    } else if (effect->kind == CW_EFFECT_SIGHT || effect->kind == CW_EFFECT_REQUEST) {
        return cw_steering_commit(c, effect);
    } else if (effect->kind == CW_EFFECT_TRAIL) {
        follow_trail(c, effect);
    } else if (effect->kind == CW_EFFECT_ERROR) {
        report_error(c, effect);
    }
    return true;
}

bool cw_commit_effects(cw_coordinator *c)
{
    cw_problem *problem = &c->job->problem;
    const cw_effect_list *effects = &c->master.effects;
    for (size_t i = 0; i < effects->count && !problem->text; i++)
        if (!carry_out(c, effects->at[i]))
            cw_note_problem(problem, CW_FAILED, "received a malformed frame: an impossible effect");
    cw_effects_free(&c->master.effects);
    return !problem->text && flush_outputs(c->job, problem);
}
