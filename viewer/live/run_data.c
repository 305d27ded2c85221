/* viewer/live/run_data.c: between the structs of cwarp_control.h and JSON. */
#include "run_data.h"

#include "values.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

json_t *run_data_text(const char *text)
{
    if (!text)
        return json_null();
    size_t length = strnlen(text, RUN_DATA_MOST_TEXT);
    while (length && (text[length] & 0xc0) == 0x80) /* within a character */
        length--;
    char copy[RUN_DATA_MOST_TEXT + sizeof "…"];
    (void)snprintf(copy, sizeof copy, "%.*s%s", (int)length, text, text[length] ? "…" : "");
    return string_or_null(copy);
}

json_t *run_data_sample(const cw_run_status *status, double clock)
{
    return json_pack("{sf so sI sI sI}", "clock", clock, "time", finite_or_null(status->time),
                     "events", (json_int_t)status->events, "undone",
                     (json_int_t)status->events_rolled_back, "rollbacks",
                     (json_int_t)status->rollbacks);
}

static json_t *lps_of(const cw_run_status *status)
{
    json_t *lps = json_array();
    for (size_t i = 0; i < status->lp_count; i++) {
        const cw_lp_status *lp = &status->lps[i];
        json_array_append_new(lps, json_pack("{sI sI sI so}", "entities", (json_int_t)lp->entities,
                                             "events", (json_int_t)lp->events, "undone",
                                             (json_int_t)lp->events_rolled_back, "next",
                                             finite_or_null(lp->next_time)));
    }
    return lps;
}

json_t *run_data_status(const cw_run_status *status)
{
    static const char *const states[] = {[CW_IS_RUNNING] = "running",
                                         [CW_IS_PAUSED] = "paused",
                                         [CW_IS_WAITING] = "waiting",
                                         [CW_HAS_ENDED] = "ended"};
    char fingerprint[17];
    (void)snprintf(fingerprint, sizeof fingerprint, "%016" PRIx64, status->fingerprint);
    json_t *data = run_data_sample(status, status->seconds);
    json_object_update_new(
        data, json_pack("{ss so so so so so sI so so so sI si so ss}", "state",
                        states[status->state <= CW_HAS_ENDED ? status->state : CW_IS_RUNNING],
                        "end", finite_or_null(status->end), "until", finite_or_null(status->until),
                        "next", finite_or_null(status->next_time), "model",
                        run_data_text(status->model), "sync", run_data_text(status->sync),
                        "checkpoints", (json_int_t)status->checkpoints, "lps", lps_of(status),
                        "pace", finite_or_null(status->pace), "lag", finite_or_null(status->lag),
                        "awaited", (json_int_t)status->awaited, "exit", (int)status->exit_status,
                        "message", run_data_text(status->message), "fingerprint", fingerprint));
    return data;
}

json_t *run_data_outline(const cw_outline *outline)
{
    json_t *ranges = json_array();
    for (size_t i = 0; i < outline->range_count; i++) {
        const cw_entity_range *range = &outline->ranges[i];
        json_array_append_new(ranges, json_pack("{so sI sI}", "type", run_data_text(range->type),
                                                "first", (json_int_t)range->first, "count",
                                                (json_int_t)range->count));
    }
    return json_pack("{sI so}", "entities", (json_int_t)outline->entities, "ranges", ranges);
}

json_t *run_data_reading(const cw_statistics *statistics)
{
    json_t *all = json_array();
    size_t count = 0;
    for (; count < statistics->count && count < RUN_DATA_MOST_STATISTICS; count++) {
        const cw_statistic_result *one = &statistics->each[count];
        json_array_append_new(
            all, json_pack("{so so sI so so so so}", "name", run_data_text(one->name), "help",
                           run_data_text(one->help), "count", (json_int_t)one->count, "mean",
                           finite_or_null(one->mean), "deviation", finite_or_null(one->deviation),
                           "min", finite_or_null(one->min), "max", finite_or_null(one->max)));
    }
    return json_pack("{so so sI}", "time", finite_or_null(statistics->time), "statistics", all,
                     "omitted", (json_int_t)(statistics->count - count));
}

json_t *run_data_sight(const cw_sight *sight)
{
    json_t *fields = json_array();
    size_t count = 0;
    for (size_t bytes = 0;
         count < sight->field_count && count < RUN_DATA_MOST_FIELDS && bytes < RUN_DATA_MOST_SIGHT;
         count++) {
        json_array_append_new(fields, run_data_text(sight->fields[count]));
        bytes += strnlen(sight->fields[count], RUN_DATA_MOST_TEXT);
    }
    return json_pack("{so so sI}", "time", finite_or_null(sight->time), "fields", fields, "omitted",
                     (json_int_t)(sight->field_count - count));
}

bool run_data_read_order(json_t *asked, cw_order *order)
{
    static const char *const verbs[] = {
        [CW_DO_PAUSE] = "pause", [CW_DO_STEP] = "step", [CW_DO_UNTIL] = "until",
        [CW_DO_GO] = "go",       [CW_DO_PACE] = "pace", [CW_DO_CHECKPOINT] = "checkpoint"};
    const char *verb = NULL;
    json_int_t count = 0;
    if (json_unpack(asked, "{ss s?F s?F s?I !}", "verb", &verb, "time", &order->time, "pace",
                    &order->pace, "count", &count) != 0 ||
        count < 0)
        return false;
    order->count = (uint64_t)count;
    for (size_t i = 0; i < sizeof verbs / sizeof *verbs; i++)
        if (verbs[i] && strcmp(verbs[i], verb) == 0) {
            order->verb = (cw_verb)i;
            return true;
        }
    return false;
}
