/* cli/ctl/in_json.c: answers for scripts, which rely on the keys: they are only ever added to. */
#include "voice.h"

#include "../console.h"
#include "../json_values.h"
#include "../summary.h"
#include "../text.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Takes the answer over. */
static void show(json_t *answer)
{
    char *line = must(json_dumps(answer, 0));
    size_t length = strlen(line);
    line[length] = '\n';
    console_output(line, length + 1);
    free(line);
    json_decref(answer);
}

static void show_error(const char *text, double earliest)
{
    json_t *answer = must(json_object());
    put(answer, "error", text_or_null(text));
    if (!isnan(earliest))
        put(answer, "earliest", real_or_null(earliest));
    show(answer);
}

static void put_lps(json_t *answer, const cw_run_status *s)
{
    json_t *list = put(answer, "per_lp", json_array());
    for (size_t i = 0; i < s->lp_count; i++) {
        json_t *lp = append(list, json_object());
        put(lp, "entities", whole(s->lps[i].entities));
        put(lp, "events", whole(s->lps[i].events));
        put(lp, "events_rolled_back", whole(s->lps[i].events_rolled_back));
        put(lp, "next_time", real_or_null(s->lps[i].next_time));
        put(lp, "busy_seconds", real_or_null(s->lps[i].busy_seconds));
    }
}

static void show_status(const cw_run_status *s)
{
    static const char *const states[] = {"running", "paused", "waiting", "ended"};
    bool has_ended = s->state == CW_HAS_ENDED;
    json_t *answer = must(json_object());
    put(answer, "state", text_or_null(s->state < COUNT_OF(states) ? states[s->state] : NULL));
    put(answer, "time", real_or_null(s->time));
    put(answer, "end", real_or_null(s->end));
    put(answer, "until", real_or_null(s->until));
    put(answer, "next_time", real_or_null(s->next_time));
    put(answer, "model", text_or_null(s->model));
    put(answer, "sync", text_or_null(s->sync));
    put(answer, "seconds", real_or_null(s->seconds));
    put(answer, "events", whole(s->events));
    put(answer, "events_rolled_back", whole(s->events_rolled_back));
    put(answer, "rollbacks", whole(s->rollbacks));
    put(answer, "checkpoints", whole(s->checkpoints));
    put(answer, "commands", whole(s->commands));
    put(answer, "pace", real_or_null(s->pace > 0 ? s->pace : NAN));
    put(answer, "lag", real_or_null(s->lag));
    put(answer, "greatest_lag", real_or_null(s->greatest_lag));
    put(answer, "awaited", s->state == CW_IS_WAITING ? whole(s->awaited) : json_null());
    put(answer, "status", has_ended ? whole(s->exit_status) : json_null());
    put(answer, "message", text_or_null(s->message));
    put(answer, "fingerprint",
        has_ended && s->exit_status == CW_DONE ? json_sprintf("%016" PRIx64, s->fingerprint)
                                               : json_null());
    put_lps(answer, s);
    show(answer);
}

static void show_outline(const cw_outline *outline)
{
    json_t *answer = must(json_object());
    put(answer, "entities", whole(outline->entities));
    json_t *ranges = put(answer, "ranges", json_array());
    for (size_t i = 0; i < outline->range_count; i++) {
        json_t *range = append(ranges, json_object());
        put(range, "type", text_or_null(outline->ranges[i].type));
        put(range, "first", whole(outline->ranges[i].first));
        put(range, "count", whole(outline->ranges[i].count));
    }
    json_t *payloads = put(answer, "payloads", json_array());
    for (size_t i = 0; i < outline->payload_count; i++) {
        json_t *payload = append(payloads, json_object());
        put(payload, "kind", whole(outline->payloads[i].kind));
        json_t *names = put(payload, "fields", json_array());
        for (size_t j = 0; j < outline->payloads[i].field_count; j++)
            append(names, text_or_null(outline->payloads[i].fields[j]));
    }
    show(answer);
}

static void show_entity(const cw_sight *sight)
{
    json_t *answer = must(json_object());
    put(answer, "entity", whole(sight->entity));
    if (sight->type)
        put(answer, "type", text_or_null(sight->type));
    put(answer, "time", real_or_null(sight->time));
    if (sight->skipped)
        put(answer, "skipped", whole(sight->skipped));
    if (sight->event) {
        json_t *event = put(answer, "event", json_object());
        put(event, "kind", whole(sight->event->kind));
        put(event, "sender", sight->sender == CW_FROM_OUTSIDE ? json_null() : whole(sight->sender));
        put(event, "fields", typed_fields(sight->event->fields, sight->event->field_count));
    }
    put(answer, "fields", typed_fields(sight->fields, sight->field_count));
    show(answer);
}

static void show_stream(const cw_sight *sights, size_t count)
{
    for (size_t i = 0; i < count; i++)
        show_entity(&sights[i]);
}

static void show_receipt(cw_id entity, double time)
{
    json_t *answer = must(json_object());
    put(answer, "entity", whole(entity));
    put(answer, "time", real_or_null(time));
    show(answer);
}

static void show_statistics(const cw_statistics *statistics)
{
    json_t *answer = must(json_object());
    put(answer, "time", real_or_null(statistics->time));
    summary_put_statistics(answer, statistics->each, statistics->count);
    show(answer);
}

const voice in_json = {show_error,  show_status,  show_outline,   show_entity,
                       show_stream, show_receipt, show_statistics};
