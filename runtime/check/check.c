/* runtime/check/check.c: cw_check. Two instances of the model run in step.
 *
 * The first runs straight through, and is watched. Its twin lies at other addresses, and has each
 * event rolled back and repeated. A sound model does the same all three times. After the first
 * finding the twin is dropped, since its differences would only echo that. */
#include "platform/linux.h"
#include "runtime/check/compare.h"
#include "runtime/check/faults.h"
#include "runtime/check/pointers.h"
#include "runtime/check/subject.h"
#include "runtime/check/watch.h"
#include "runtime/result.h"

#include <inttypes.h>

enum {
    MOST_EVENTS = 500000, /* without an end */
    MOST_SECONDS = 5,
    EVENTS_AFTER_A_FINDING = 10000,
    LONG_CHAIN = 1000,             /* of zero delays; it is followed until it ends or fails */
    STATE_BYTES_PER_EVENT = 16384, /* a larger state is rolled back in a sample of its events */
};

typedef struct check {
    const cw_options *options;
    cw_findings findings;
    cw_subject first, twin;
    bool has_twin;
    cw_watch watch;
    cw_layouts layouts;
    cw_outcome outcome, twin_outcome, repeat_outcome;

    uint64_t events, repeats;
    uint64_t event_limit;
    double time;
    bool cut_short; /* by a limit */
    bool halted;    /* it can't or needn't go on */
} check;

static bool twin_is_useful(const check *c)
{
    return c->has_twin && !c->findings.subjects.count && !c->halted;
}

/* NULL unless the model's binding has one. */
static const cw_inspector *inspector_of(const check *c)
{
    return cw_is_inspected(&c->first.inspection) ? &c->first.inspection.inspector : NULL;
}

static void catch_up(check *c)
{
    cw_watch_catch_up(&c->watch);
    const cw_inspector *inspector = inspector_of(c);
    if (inspector && !c->first.inspection.fatal)
        inspector->catch_up(inspector->data);
}

/* Takes over `deed`. The binding's advice, if it has any, replaces `advice`. */
static void report_mismatch(check *c, cw_mismatch mismatch, char *deed, const char *advice)
{
    const cw_inspector *inspector = inspector_of(c);
    char *own =
        inspector ? inspector->advise(inspector->data, c->findings.now.entity, mismatch) : NULL;
    cw_find(&c->findings, deed, own ? own : advice);
    free(own);
}

static void report_build(check *c, const char *difference)
{
    const char *input = c->first.traps.build_input;
    report_mismatch(
        c, CW_BUILDS_DIFFER,
        cw_text("did not do the same when called again: %s%s%s", difference,
                input ? "; it calls " : "", input ? input : ""),
        "Every process builds for itself. Let build depend only on its parameters and on "
        "cw_build_random.");
}

/* A pipe is empty the second time, which is no fault of the model's. */
static const char *spent_input(const cw_builder *first, const cw_builder *second)
{
    for (size_t i = 0; i < first->inputs.count && i < second->inputs.count; i++)
        if (first->inputs.at[i].file.size != second->inputs.at[i].file.size)
            return first->inputs.at[i].file.path;
    return NULL;
}

static void ignore_warning(void *user, const char *text)
{
    (void)user;
    (void)text;
}

static void build_twin(check *c)
{
    cw_options options = *c->options;
    options.warning = ignore_warning;
    c->has_twin = true;
    bool built = cw_subject_init(&c->twin, &options, &c->findings, (cw_checking){.is_twin = true});
    cw_job *job = &c->first.job;
    const cw_job *twin = &c->twin.job;
    const char *spent = spent_input(&job->model, &twin->model);
    if (spent)
        cw_note_problem(&job->problem, CW_BAD_INPUT,
                        "a check reads \"%s\" twice, and it changed; give a plain file", spent);
    else if (twin->problem.status == CW_FAILED)
        cw_note_problem(&job->problem, CW_FAILED, "%s", twin->problem.text);
    else if (!built)
        report_build(c, twin->problem.text);
    else if (job->model.spec.count != twin->model.spec.count)
        report_build(c, "it added another number of entities");
    else if (cw_builder_shape(&job->model) != cw_builder_shape(&twin->model))
        report_build(c, "it declared other types, links, parameters or the like");
    c->halted = job->problem.text || c->twin.inspection.fatal;
}

/* Without a call to blame, a difference here is likelier to be garbage in padding. */
static void compare_build_memory(check *c)
{
    if (!twin_is_useful(c) || !c->first.traps.build_input)
        return;
    cw_watch twin;
    cw_watch_init(&twin, &c->twin.traps, NULL);
    char *what = cw_watch_difference(&c->watch, &twin);
    if (what) {
        char *difference = cw_text("it left another value in %s", what);
        report_build(c, difference);
        free(difference);
    }
    free(what);
    cw_watch_destroy(&twin);
}

/* Takes over `difference`, which may be NULL. */
static void report_difference(check *c, char *difference, bool repeated)
{
    if (!difference)
        return;
    catch_up(c); /* which may know the cause */
    const char *input = repeated ? NULL : c->first.traps.build_input;
    const char *advice = "Look for state outside the entity, such as in another library, and for "
                         "use of an address or an uninitialised variable.";
    if (input)
        advice = "Let build depend only on its parameters and on cw_build_random.";
    else if (c->findings.now.type->hooks)
        advice = "Look for state outside the entity, and for a part of it that the hooks don't "
                 "encode and decode.";
    else if (!repeated)
        advice = "Look for use of an address or an uninitialised variable, and for a build that "
                 "doesn't do the same each time.";
    if (!c->findings.subjects.count)
        report_mismatch(c, repeated ? CW_REPEAT_DIFFERS : CW_TWINS_DIFFER,
                        cw_text("did not do the same %s%s: %s",
                                repeated ? "when rolled back and repeated"
                                : input  ? "after a second build, which calls "
                                         : "in a second run",
                                input ? input : "", difference),
                        advice);
    free(difference);
}

/* After start, the twins of a model in C hold different garbage, so their bytes aren't compared. */
static char *compare(const check *c, const cw_outcome *a, const cw_outcome *b, bool repeated)
{
    char *difference = cw_compare_traces(a, b);
    if (difference)
        return difference;
    if (cw_is_inspected(&c->twin.inspection))
        return cw_inspection_compare(&c->twin.inspection, c->findings.now.entity, a, b);
    difference = cw_compare_payload_sizes(a, b);
    if (difference || !(repeated || c->findings.now.stage == CW_IN_START))
        return difference;
    return cw_compare_pieces(&c->layouts, a, b, repeated);
}

static void halt_on_error(check *c, const char *kind, const char *cause)
{
    catch_up(c);
    size_t length = strlen(cause);
    while (length && cause[length - 1] == '\n')
        length--;
    cw_find(&c->findings, cw_text("%s: %.*s", kind, (int)length, cause), NULL);
    c->halted = true;
}

static void heed_hooks(check *c, const cw_subject *subject)
{
    const char *error = cw_world_hook_error(subject->world);
    if (!error)
        return;
    if (!inspector_of(c))
        halt_on_error(c, "model error in a state hook", error);
    else if (!subject->inspection.fatal) /* it gave up, and didn't blame the model */
        cw_note_problem(&c->first.job.problem, CW_FAILED, "%s", error);
    c->halted = true;
}

static void call(check *c, cw_subject *subject, cw_outcome *outcome, bool with_state)
{
    c->halted |= !cw_subject_call(subject, outcome, with_state);
    heed_hooks(c, subject);
}

static void call_twin(check *c, bool thorough)
{
    cw_occasion stage = c->findings.now.stage;
    cw_traps_select(&c->twin.traps);
    if (thorough && stage != CW_IN_START)
        cw_world_save(c->twin.world);
    if (thorough && stage == CW_IN_FINISH)
        cw_world_restore(c->twin.world);
    heed_hooks(c, &c->twin);
    if (!c->halted)
        call(c, &c->twin, &c->twin_outcome, thorough);
}

static void repeat_in_twin(check *c)
{
    cw_world_restore(c->twin.world);
    heed_hooks(c, &c->twin);
    if (!c->halted)
        call(c, &c->twin, &c->repeat_outcome, true);
    if (!c->halted)
        report_difference(c, compare(c, &c->twin_outcome, &c->repeat_outcome, true), true);
    c->repeats++;
}

/* Makes the call that both worlds have turned to. */
static void examine(check *c)
{
    cw_occasion stage = c->findings.now.stage;
    size_t period = cw_world_state_size(c->first.world) / STATE_BYTES_PER_EVENT + 1;
    bool thorough = stage != CW_IN_EVENT || cw_mix(c->events) % period == 0;
    call(c, &c->first, &c->outcome, thorough);
    cw_watch_after_call(&c->watch);
    if (c->halted)
        return;
    const cw_bytes *error = &c->outcome.traces[CW_TRACE_ERROR];
    if (error->count) {
        /* A finish may rightly complain of a run that was cut short. */
        if (stage != CW_IN_FINISH || !c->cut_short)
            halt_on_error(c, "model error", error->at);
        c->halted = true;
        return;
    }
    /* Naming such blocks takes a walk over all of them, so the check ends with this call. */
    bool keeps_memory = c->first.traps.recent_count;
    cw_traps_report_kept(&c->first.traps);

    bool twinned = twin_is_useful(c);
    if (twinned)
        call_twin(c, thorough);
    cw_pointer_search search = {c->first.world, &c->first.traps, &c->layouts};
    /* So it does after a pointer, which the model might follow once it is stale. */
    if (!c->halted && !inspector_of(c))
        c->halted = cw_find_pointers(&search, &c->outcome, twinned ? &c->twin_outcome : NULL) ||
                    keeps_memory;
    if (twin_is_useful(c) && thorough && stage == CW_IN_EVENT)
        repeat_in_twin(c);
    if (twin_is_useful(c))
        report_difference(c, compare(c, &c->outcome, &c->twin_outcome, false), false);
    if (twin_is_useful(c))
        cw_world_commit(c->twin.world);
    cw_world_commit(c->first.world);
}

static bool may_go_on(check *c)
{
    const cw_options *options = c->options;
    if (options->interrupted && options->interrupted(options->user)) {
        cw_note_problem(&c->first.job.problem, CW_INTERRUPTED, "interrupted");
        c->halted = true;
    }
    return !c->halted && c->findings.subjects.count < CW_MOST_FINDINGS;
}

static void examine_each_entity(check *c, cw_occasion stage)
{
    for (cw_id id = 0; id < c->first.job.model.spec.count && may_go_on(c); id++) {
        c->findings.now = cw_world_turn_to(c->first.world, stage, id);
        if (twin_is_useful(c))
            cw_world_turn_to(c->twin.world, stage, id);
        examine(c);
    }
    catch_up(c);
}

static void examine_events(check *c, double deadline)
{
    while (may_go_on(c) && cw_world_has_event(c->first.world)) {
        bool found = c->findings.subjects.count;
        if (found && c->event_limit > c->events + EVENTS_AFTER_A_FINDING)
            c->event_limit = c->events + EVENTS_AFTER_A_FINDING;
        c->cut_short = (c->events >= c->event_limit || cw_clock() > deadline) &&
                       (found || cw_world_step(c->first.world) < LONG_CHAIN);
        if (c->cut_short)
            break;
        c->findings.now = cw_world_take_event(c->first.world);
        c->time = c->findings.now.time;
        if (twin_is_useful(c) && cw_world_has_event(c->twin.world))
            cw_world_take_event(c->twin.world);
        c->events++;
        examine(c);
    }
    catch_up(c);
}

/* `earlier` is the run that left clues to follow, or NULL. */
static void run(check *c, const cw_options *options, const check *earlier)
{
    bool bounded = !isfinite(options->end);
    *c = (check){.options = options, .event_limit = bounded ? MOST_EVENTS : UINT64_MAX};
    cw_words clues = earlier ? earlier->first.inspection.clues : (cw_words){0};
    cw_checking role = {.clue_count = clues.count, .clues = clues.at};
    if (!cw_subject_init(&c->first, options, &c->findings, role) || c->first.inspection.fatal)
        return;
    c->findings.inspector = inspector_of(c);
    if (earlier)
        c->event_limit = earlier->events;
    else
        build_twin(c);
    if (c->first.image.library) {
        cw_layouts_init(&c->layouts, c->first.traps.debug, c->first.image.base);
        cw_watch_init(&c->watch, &c->first.traps, earlier ? &earlier->watch.found : NULL);
        compare_build_memory(c);
    }
    bool catches_faults = cw_subject_catches_faults(&c->first);
    if (catches_faults)
        cw_faults_catch();
    examine_each_entity(c, CW_IN_START);
    examine_events(c, bounded && !earlier ? cw_clock() + MOST_SECONDS : INFINITY);
    examine_each_entity(c, CW_IN_FINISH);
    if (catches_faults)
        cw_faults_release();
    cw_traps_select(NULL);
}

static void destroy(check *c)
{
    cw_outcome_destroy(&c->outcome);
    cw_outcome_destroy(&c->twin_outcome);
    cw_outcome_destroy(&c->repeat_outcome);
    cw_layouts_destroy(&c->layouts);
    cw_watch_destroy(&c->watch);
    if (c->has_twin)
        cw_subject_destroy(&c->twin);
    cw_subject_destroy(&c->first);
    cw_findings_destroy(&c->findings);
}

static char *describe_soundness(const check *c)
{
    char *limit = cw_text("\nThe model had more to do: without --end, a check stops after %d "
                          "events or %d seconds.",
                          MOST_EVENTS, MOST_SECONDS);
    cw_id entities = c->first.job.model.spec.count;
    char *text = cw_text("No findings in %u entit%s and %" PRIu64 " event%s up to time %s; %" PRIu64
                         " %s rolled back and repeated.%s%s",
                         entities, entities == 1 ? "y" : "ies", c->events,
                         c->events == 1 ? "" : "s", cw_digits(c->time).text, c->repeats,
                         c->repeats == 1 ? "was" : "were", c->cut_short ? limit : "",
                         c->first.image.library || inspector_of(c)
                             ? ""
                             : "\nWith no model file, statics and calls were not watched.");
    free(limit);
    return text;
}

static cw_result *conclude(check *c)
{
    cw_job *job = &c->first.job;
    size_t count = c->findings.subjects.count;
    if (count)
        cw_note_problem(&job->problem, CW_MODEL_ERROR,
                        "%.*s%zu finding%s; mending %s may bring more to light.",
                        (int)c->findings.text.count, c->findings.text.at, count,
                        count == 1 ? "" : "s", count == 1 ? "it" : "them");
    char *text = describe_soundness(c);
    cw_result *result = cw_result_create(job, text);
    free(text);
    return result;
}

cw_result *cw_check(const cw_options *options)
{
    check c;
    run(&c, options, NULL);
    cw_result *result = NULL;
    if ((c.watch.found.count || c.first.inspection.clues.count) && !c.first.job.problem.text) {
        cw_options quiet = *options;
        quiet.warning = ignore_warning;
        check again;
        run(&again, &quiet, &c);
        if (again.findings.subjects.count >= c.findings.subjects.count)
            result = conclude(&again);
        destroy(&again);
    }
    if (!result)
        result = conclude(&c);
    destroy(&c);
    return result;
}
