/* viewer/sentences/sentences.c: filling a template from a step. viewer/web/sentences.js has the
 * same functions, and a test holds the two together. */
#include "sentences.h"

#include "templates.h"
#include "wording.h"

#include <assert.h>
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_NAME = 32,         /* bytes of a placeholder or a test */
    MOST_TIMES = 8,         /* in a sentence */
    MOST_EXTRA_DIGITS = 15, /* with which any two times differ */
    MOST_FIELDS = 60,       /* characters; more would bury the sentence */
};

typedef struct sentence {
    const cw_trace *trace;
    const json_t *names;
    const cw_step *step;
    FILE *out; /* NULL while the times are being gathered */
    double times[MOST_TIMES];
    size_t time_count;
    int extra_digits;
} sentence;

static bool is(const char *name, const char *other)
{
    return strcmp(name, other) == 0;
}

static const cw_step *step_at(const cw_trace *trace, uint32_t index)
{
    return index == CW_NONE ? NULL : &trace->steps[index];
}

static const cw_step *restore_after(const cw_trace *trace, const cw_step *rollback)
{
    for (const cw_step *step = rollback; step < trace->steps + trace->step_count; step++)
        if (step->kind == CW_STEP_RESTORE && step_at(trace, step->cause) == rollback)
            return step;
    return NULL;
}

static const cw_step *least_report_before(const cw_trace *trace, const cw_step *step)
{
    const cw_step *least = NULL;
    for (; step > trace->steps && step->kind != CW_STEP_GVT_START; step--)
        if (step->kind == CW_STEP_GVT_HEARD && (!least || step->time <= least->time))
            least = step;
    return least;
}

/* The step that `name` is about, or NULL. Moves `name` past that step's own name and dot. */
static const cw_step *step_of(const sentence *s, const char **name)
{
    static const char *const relations[] = {"cause", "subject", "restore", "least"};
    size_t length = strcspn(*name, ".");
    for (size_t i = 0; i < sizeof relations / sizeof *relations; i++) {
        if (strlen(relations[i]) != length || strncmp(*name, relations[i], length) != 0)
            continue;
        *name += length + ((*name)[length] == '.');
        return i == 0   ? step_at(s->trace, s->step->cause)
               : i == 1 ? step_at(s->trace, s->step->subject)
               : i == 2 ? restore_after(s->trace, s->step)
                        : least_report_before(s->trace, s->step);
    }
    return s->step;
}

static bool has_short_text(const cw_step *step)
{
    size_t characters = 0;
    for (const char *at = step->text; at && *at; at++)
        characters += ((unsigned char)*at & 0xC0) != 0x80;
    return characters && characters <= MOST_FIELDS;
}

static double member(const cw_step *step, const char *name)
{
    const struct {
        const char *name;
        double value;
    } members[] = {{"time", step->time},
                   {"time2", step->time2},
                   {"time3", step->time3},
                   {"count", step->count},
                   {"lp", step->lp},
                   {"peer", step->peer},
                   {"entity", step->entity},
                   {"sender", step->sender},
                   {"text", step->text && *step->text},
                   {"for_good", step->flags & CW_FOR_GOOD},
                   {"local", step->flags & CW_LOCAL},
                   {"marked", step->flags & CW_MARKED},
                   {"skipped", step->flags & CW_SKIPPED},
                   {"freeze", step->flags & CW_FREEZE},
                   {"resumed", step->flags & CW_RESUMED},
                   {"timer", step->flags & CW_IS_TIMER},
                   {"error", step->flags & CW_IS_ERROR},
                   {"held", step->flags & CW_HELD},
                   {"doubted", step->flags & CW_DOUBTED},
                   {"from_board", step->flags & CW_FROM_BOARD},
                   {"deletion", step->flags & CW_DELETION},
                   {"counted", step->flags & CW_COUNTED},
                   {"incremental", step->flags & CW_INCREMENTAL},
                   {"closing", step->flags & CW_CLOSING}};
    for (size_t i = 0; i < sizeof members / sizeof *members; i++)
        if (is(members[i].name, name))
            return members[i].value;
    assert(is(name, "fields"));
    return has_short_text(step);
}

/* NAN if it is of a step that doesn't exist, so that every test of it fails. */
static double value(const sentence *s, const char *name)
{
    if (isdigit((unsigned char)*name))
        return strtod(name, NULL);
    if (is(name, "never"))
        return INFINITY;
    if (is(name, "sequential"))
        return is(s->trace->sync, "sequential");
    const cw_step *step = step_of(s, &name);
    if (!step)
        return NAN;
    return *name ? member(step, name) : 1;
}

/* Copies the template up to one of `ends` into `name`, and returns where it stopped. */
static const char *take(const char *at, const char *ends, char name[MOST_NAME])
{
    size_t length = strcspn(at, ends);
    assert(length < MOST_NAME);
    memcpy(name, at, length);
    name[length] = '\0';
    return at + length;
}

static bool holds(const sentence *s, const char *test)
{
    char left[MOST_NAME];
    const char *sign = take(test, "=<", left);
    if (*sign == '=')
        return value(s, left) == value(s, sign + 1);
    return *sign == '<' ? value(s, left) < value(s, sign + 1) : fabs(value(s, left)) > 0;
}

static int compare_span(const void *id, const void *candidate)
{
    const cw_trace_span *span = candidate;
    cw_id entity = *(const cw_id *)id;
    return entity < span->first ? -1 : entity - span->first >= span->count;
}

static const char *given_name(const sentence *s, const char *list, size_t index)
{
    return json_string_value(json_array_get(json_object_get(s->names, list), index));
}

static void put_entity(const sentence *s, cw_id id)
{
    const char *name = given_name(s, "entities", id);
    const cw_trace_span *span =
        s->trace->span_count
            ? bsearch(&id, s->trace->spans, s->trace->span_count, sizeof *span, compare_span)
            : NULL;
    wording_text(s->out, name ? name : span ? span->type : "entity", " ");
    if (!name)
        (void)fprintf(s->out, " %u", id);
}

static const char *event_name(const sentence *s, uint32_t event)
{
    const cw_step *send = step_at(s->trace, event);
    return s->names && send ? given_name(s, "events", (size_t)send->time3) : NULL;
}

static void put_event(const sentence *s, const cw_step *step)
{
    const char *name = event_name(s, step->subject);
    (void)fputs(name ? "event \"" : "event", s->out);
    if (name) {
        wording_text(s->out, name, " ");
        (void)fputc('"', s->out);
    }
}

static void put(sentence *s, const char *placeholder)
{
    char path[MOST_NAME];
    const char *noun = take(placeholder, " ", path);
    const char *name = path;
    const cw_step *step = step_of(s, &name);
    bool is_time = !*noun && strncmp(name, "time", strlen("time")) == 0;
    if (!s->out) {
        assert(s->time_count < MOST_TIMES);
        if (is_time)
            s->times[s->time_count++] = member(step, name);
    } else if (is_time) {
        (void)fputs(wording_time(member(step, name), s->extra_digits).text, s->out);
    } else if (is(name, "lp") || is(name, "peer")) {
        (void)fprintf(s->out, "LP %.0f", member(step, name));
    } else if (is(name, "entity") || is(name, "sender")) {
        put_entity(s, (cw_id)member(step, name));
    } else if (is(name, "event")) {
        put_event(s, step);
    } else if (is(name, "text") || is(name, "fields")) {
        wording_text(s->out, step->text, is(name, "text") ? "\\n" : ", ");
    } else {
        double count = fmin(fmax(member(step, name), 0), 1e15);
        wording_count(s->out, (uint64_t)count, *noun ? noun + 1 : NULL);
    }
}

static void fill(sentence *s, const char *at)
{
    char name[MOST_NAME];
    /* For each open bracket a bit, the innermost lowest, that is set in the branch not taken. */
    unsigned hidden = 0;
    for (; *at; at++) {
        if (*at == '[') {
            at = take(at + 1, "?", name);
            hidden = hidden << 1 | !holds(s, name);
        } else if (*at == '|') {
            hidden ^= 1;
        } else if (*at == ']') {
            hidden >>= 1;
        } else if (*at == '{') {
            at = take(at + 1, "}", name);
            if (!hidden)
                put(s, name);
        } else if (!hidden && s->out) {
            (void)fputc_unlocked(*at, s->out);
        }
    }
}

static bool has_times_that_look_alike(const sentence *s)
{
    for (size_t i = 0; i < s->time_count; i++)
        for (size_t j = 0; j < i; j++)
            if (s->times[i] != s->times[j] && is(wording_time(s->times[i], s->extra_digits).text,
                                                 wording_time(s->times[j], s->extra_digits).text))
                return true;
    return false;
}

static void write_line(FILE *out, sentence s)
{
    const sentence_template *row = sentence_templates;
    while (row->kind != s.step->kind || (row->when && !holds(&s, row->when))) {
        row++;
        assert(row < sentence_templates + sentence_template_count);
    }
    fill(&s, row->text);
    while (s.extra_digits < MOST_EXTRA_DIGITS && has_times_that_look_alike(&s))
        s.extra_digits++;
    s.out = out;
    (void)fprintf(out, "%5td  ", s.step - s.trace->steps);
    fill(&s, row->text);
    (void)fprintf(out, "  [%s]\n", row->source);
}

void sentences_write(FILE *out, const cw_trace *trace, const json_t *names, size_t first,
                     size_t end)
{
    for (size_t i = first; i < end && !ferror(out); i++)
        write_line(out, (sentence){trace, names, .step = &trace->steps[i]});
}

json_t *sentences_templates(void)
{
    json_t *rows = json_array();
    for (size_t i = 0; i < sentence_template_count; i++) {
        const sentence_template *row = &sentence_templates[i];
        json_array_append_new(rows,
                              json_pack("{ss ss? ss ss}", "kind", cw_step_name(row->kind), "when",
                                        row->when, "source", row->source, "text", row->text));
    }
    return rows;
}
