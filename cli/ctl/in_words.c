/* cli/ctl/in_words.c: answers for people. */
#include "voice.h"

#include "../console.h"
#include "../numbers.h"
#include "../text.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

/* An answer is written at once, so that a reader of its first line can't break the pipe. */
typedef struct page {
    FILE *file;
    char *text;
    size_t size;
} page;

static CW_PRINTF(2) void add(page *out, const char *pattern, ...)
{
    if (!out->file)
        out->file = must(open_memstream(&out->text, &out->size));
    va_list arguments;
    va_start(arguments, pattern);
    (void)vfprintf(out->file, pattern, arguments);
    va_end(arguments);
}

static void show(page *out)
{
    if (!out->file)
        return;
    must(fclose(out->file) == 0 ? out->text : NULL);
    console_output(out->text, out->size);
    free(out->text);
}

static void show_error(const char *text, double earliest)
{
    (void)earliest; /* the text has it */
    complain("%s", text);
}

static void write_headline(page *out, const cw_run_status *s)
{
    const char *time = format("%s", exactly(s->time).text);
    const char *end = isfinite(s->end) ? format(" of %s", exactly(s->end).text) : "";
    if (s->state == CW_HAS_ENDED && s->message)
        add(out, "%s has ended with status %d: %s\n", s->model, (int)s->exit_status, s->message);
    else if (s->state == CW_HAS_ENDED)
        add(out, "%s has ended at time %s.\n  fingerprint  %016" PRIx64 "\n", s->model, time,
            s->fingerprint);
    else if (s->state == CW_IS_WAITING)
        add(out, "%s is waiting at time %s%s for the module of entity %u.\n", s->model, time, end,
            s->awaited);
    else
        add(out, "%s is %s at time %s%s.\n", s->model,
            s->state == CW_IS_PAUSED ? "paused" : "running", time, end);
}

static void show_status(const cw_run_status *s)
{
    page *out = &(page){0};
    write_headline(out, s);
    add(out, "  events       %s%s\n", with_commas(s->events),
        s->events_rolled_back ? format(", and %s rolled back", with_commas(s->events_rolled_back))
                              : "");
    if (s->state == CW_IS_PAUSED && isfinite(s->next_time))
        add(out, "  next event   at %s\n", exactly(s->next_time).text);
    if ((s->state == CW_IS_RUNNING || s->state == CW_IS_WAITING) && isfinite(s->until))
        add(out, "  next pause   at %s\n", exactly(s->until).text);
    add(out, "  sync         %s on %s\n", s->sync, counted(s->lp_count, "LP"));
    if (s->pace > 0)
        add(out, "  pace         %s a second; %.3f s behind, and at most %.3f s\n",
            exactly(s->pace).text, s->lag, s->greatest_lag);
    if (s->checkpoints || s->commands)
        add(out, "  on disk      %s, %s from outside\n", counted(s->checkpoints, "checkpoint"),
            counted(s->commands, "event"));
    show(out);
}

static void show_outline(const cw_outline *outline)
{
    page *out = &(page){0};
    cw_id shown = 0;
    for (size_t i = 0; i < outline->range_count; i++) {
        const cw_entity_range *range = &outline->ranges[i];
        shown += range->count;
        if (range->count == 1)
            add(out, "entity %u: %s\n", range->first, range->type);
        else if (range->count)
            add(out, "entities %u to %u: %s\n", range->first, shown - 1, range->type);
    }
    if (shown < outline->entities)
        add(out, "and %s more\n", with_commas(outline->entities - shown));
    for (size_t i = 0; i < outline->payload_count; i++) {
        const cw_content *payload = &outline->payloads[i];
        add(out, "events of kind %u:", payload->kind);
        for (size_t j = 0; j < payload->field_count; j++)
            add(out, " %s", payload->fields[j]);
        add(out, "\n");
    }
    show(out);
}

static void show_entity(const cw_sight *sight)
{
    page *out = &(page){0};
    add(out, "%s %u at time %s\n", sight->type, sight->entity, exactly(sight->time).text);
    for (size_t i = 0; i < sight->field_count; i++)
        add(out, "  %s\n", sight->fields[i]);
    show(out);
}

static void write_fields(page *out, const char *const *fields, size_t count)
{
    for (size_t i = 0; i < count; i++)
        add(out, " %s", fields[i]);
}

static void write_sight(page *out, const cw_sight *sight)
{
    if (sight->skipped)
        add(out, "(about %" PRIu64 " left out for entity %u)\n", sight->skipped, sight->entity);
    add(out, "time %s entity %u:", exactly(sight->time).text, sight->entity);
    if (sight->event) {
        add(out, " kind %u from ", sight->event->kind);
        add(out, sight->sender == CW_FROM_OUTSIDE ? "outside" : "%u", sight->sender);
        write_fields(out, sight->event->fields, sight->event->field_count);
        add(out, " ->");
    }
    write_fields(out, sight->fields, sight->field_count);
    add(out, "\n");
}

static void show_stream(const cw_sight *sights, size_t count)
{
    page *out = &(page){0};
    for (size_t i = 0; i < count; i++)
        write_sight(out, &sights[i]);
    show(out);
}

static void show_receipt(cw_id entity, double time)
{
    print("Entity %u will get it at time %s.\n", entity, exactly(time).text);
}

static void show_statistics(const cw_statistics *statistics)
{
    page *out = &(page){0};
    if (statistics->count)
        add(out, "statistics at time %s\n", exactly(statistics->time).text);
    else
        add(out, "The model has no statistics.\n");
    for (size_t i = 0; i < statistics->count; i++) {
        const cw_statistic_result *one = &statistics->each[i];
        add(out, "  %s: %s", one->name, counted(one->count, "sample"));
        if (!isnan(one->mean))
            add(out, ", mean %g, deviation %g, from %g to %g", one->mean, one->deviation, one->min,
                one->max);
        add(out, "\n");
    }
    show(out);
}

const voice in_words = {show_error,  show_status,  show_outline,   show_entity,
                        show_stream, show_receipt, show_statistics};
