/* viewer/lesson/run.c: a lesson on the real engine, with a student's changes. */
#include "model.h"
#include "notes.h"
#include "post.h"
#include "values.h"

#include <errno.h>
#include <inttypes.h>

typedef struct timing {
    double event_ms[MOST_LPS];
    uint32_t save_every;
    const json_t *delays;
} timing;

typedef struct performance {
    const lesson *taught;
    post post;
    FILE *output;
} performance;

static bool is_within(const json_t *number, double least, double most)
{
    return json_is_number(number) && json_number_value(number) >= least &&
           json_number_value(number) <= most;
}

/* What is wrong with the changes, for free; or NULL. */
static char *apply_changes(timing *t, uint32_t lps, const json_t *changes)
{
    json_t *delays = NULL;
    json_t *speeds = NULL;
    json_t *save_every = NULL;
    json_error_t error;
    if (json_unpack_ex((json_t *)changes, &error, JSON_STRICT, "{s?o s?o s?o}", "delays", &delays,
                       "event_ms", &speeds, "save_every", &save_every) != 0)
        return cw_text("the changes may have only delays, event_ms and save_every");
    bool valid = !delays || json_is_object(delays);
    for (void *at = json_object_iter(delays); at; at = json_object_iter_next(delays, at))
        valid &= is_within(json_object_iter_value(at), -LESSON_MOST_MS, LESSON_MOST_MS);
    if (!valid)
        return cw_text("delays needs names, each with a number within %d of 0", LESSON_MOST_MS);
    t->delays = delays;
    for (uint32_t lp = 0; speeds && lp < lps; lp++) {
        if (json_array_size(speeds) != lps ||
            !is_within(json_array_get(speeds, lp), 0, LESSON_MOST_MS))
            return cw_text("event_ms needs %u numbers from 0 to %d", lps, LESSON_MOST_MS);
        t->event_ms[lp] = json_number_value(json_array_get(speeds, lp));
    }
    if (save_every &&
        !(json_is_integer(save_every) && is_within(save_every, 1, LESSON_MOST_SAVE_EVERY)))
        return cw_text("save_every needs a whole number from 1 to %d", LESSON_MOST_SAVE_EVERY);
    t->save_every = save_every ? (uint32_t)json_integer_value(save_every) : t->save_every;
    return NULL;
}

static void build(cw_builder *b)
{
    lesson_model_build(b, ((const performance *)cw_build_user(b))->taught);
}

static int take_output(void *user, const char *data, size_t size)
{
    return fwrite(data, 1, size, ((performance *)user)->output) == size ? 0 : ENOMEM;
}

/* The only warning is of a crash, which the trace tells. */
static void ignore_warning(void *user, const char *text)
{
    (void)user;
    (void)text;
}

static double arrival(void *user, const cw_parcel *parcel)
{
    return post_arrival(&((performance *)user)->post, parcel);
}

/* Completes the options and the script, and returns the output, fingerprint and failure. */
static json_t *perform(performance *p, cw_options options, cw_script script, cw_status *status)
{
    char *output = NULL;
    size_t size = 0;
    p->output = must_have(open_memstream(&output, &size));
    script.arrival = arrival;
    script.user = options.user = p;
    options.script = &script;
    options.simulated = true;
    options.build = build;
    options.model_name = p->taught->name;
    options.end = p->taught->end;
    options.output = take_output;
    options.warning = ignore_warning;
    cw_result *result = cw_run(&options);
    (void)fclose(p->output);
    *status = result->status;
    json_t *outcome = json_pack("{ss% so? so}", "output", output, size, "fingerprint",
                                *status ? NULL : json_sprintf("%016" PRIx64, result->fingerprint),
                                "failure", string_or_null(*status ? result->message : NULL));
    cw_result_free(result);
    free(output);
    return must_have(outcome);
}

/* It too is on a scripted network, so that a model that never ends is stopped. */
static json_t *run_sequentially(const lesson *taught, cw_status *status)
{
    performance p = {taught, post_open(taught, NULL), NULL};
    cw_options options = cw_default_options();
    options.lps = 1;
    options.sync = "sequential";
    json_t *outcome = perform(&p, options, (cw_script){.event_ms = &(double){1}}, status);
    post_close(&p.post);
    return outcome;
}

static json_t *run_as_scripted(const lesson *taught, bool safeguarded, const timing *t,
                               const char *trace_path)
{
    const network_definition *network = &taught->network;
    performance p = {taught, post_open(taught, t->delays), NULL};
    cw_options options = cw_default_options();
    options.lps = taught->lps;
    options.sync = taught->sync;
    options.cancellation = taught->lazy ? "lazy" : NULL;
    options.save_every = t->save_every;
    options.trace = trace_path;
    for (size_t i = 0; i < network->cue_count; i++)
        options.temporary_dir |= network->cues[i].kind == CW_CUE_CHECKPOINT;
    cw_script script = {.event_ms = t->event_ms,
                        .cues = network->cues,
                        .cue_count = network->cue_count,
                        .switched_off = safeguarded ? 0 : taught->safeguard,
                        .segment_records = network->segment};
    cw_status status = CW_DONE;
    json_t *outcome = perform(&p, options, script, &status);
    json_t *speeds = json_array();
    for (uint32_t lp = 0; lp < taught->lps; lp++)
        json_array_append_new(speeds, json_real(t->event_ms[lp]));
    json_t *idle_lines = json_array();
    post_list_idle_lines(&p.post, idle_lines);
    json_t *label = taught->safeguard ? json_sprintf("With%s %s", safeguarded ? "" : "out",
                                                     taught->safeguard_name)
                                      : json_string(taught->protocol_title);
    json_object_update_new(outcome, json_pack("{so sb so si sO so}", "label", label, "safeguarded",
                                              safeguarded, "event_ms", speeds, "save_every",
                                              (int)t->save_every, "messages", p.post.messages,
                                              "idle_lines", idle_lines));
    post_close(&p.post);
    return outcome;
}

static const char *failure_of(const json_t *outcome)
{
    return json_string_value(json_object_get(outcome, "failure"));
}

json_t *lesson_run(const lesson *taught, size_t run, const json_t *changes, const char *trace_path,
                   cw_status *status, char **problem)
{
    timing t = {.save_every = taught->network.save_every};
    memcpy(t.event_ms, taught->network.event_ms, sizeof t.event_ms);
    *status = CW_BAD_INPUT;
    *problem = changes ? apply_changes(&t, taught->lps, changes) : NULL;
    if (*problem)
        return NULL;
    json_t *sequential = run_sequentially(taught, status);
    if (*status) {
        *problem = *status == CW_BAD_INPUT ? cw_text("%s: %s; an 'end' would stop it sooner",
                                                     taught->name, failure_of(sequential))
                                           : cw_text("%s", failure_of(sequential));
        json_decref(sequential);
        return NULL;
    }
    json_t *outcome = run_as_scripted(taught, run == lesson_run_count(taught) - 1, &t, trace_path);
    json_object_set_new(outcome, "sequential", sequential);
    cw_trace *trace = cw_trace_read(trace_path);
    if (trace->error || !trace->ended) { /* the run could not begin, or not be recorded */
        *status = CW_FAILED;
        *problem = cw_text("%s", failure_of(outcome) ? failure_of(outcome)
                                 : trace->error      ? trace->error
                                                     : trace->cut_short);
        json_decref(outcome);
        outcome = NULL;
    } else {
        json_object_set_new(
            outcome, "notes",
            notes_place(taught, run, trace, json_object_get(outcome, "idle_lines")));
    }
    cw_trace_free(trace);
    return outcome;
}
