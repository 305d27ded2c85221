/* cli/summary.c: the JSON file that --summary asks for. Scripts rely on its keys, so they are
 * only ever added to. */
#include "summary.h"

#include "destination.h"
#include "json_values.h"

#include <inttypes.h>

void summary_put_statistics(json_t *summary, const cw_statistic_result *statistics, size_t count)
{
    json_t *by_name = put(summary, "statistics", json_object());
    for (size_t i = 0; i < count; i++) {
        const cw_statistic_result *statistic = &statistics[i];
        json_t *entry = put(by_name, statistic->name, json_object());
        put(entry, "help", text_or_null(statistic->help));
        put(entry, "count", whole(statistic->count));
        put(entry, "sum", real_or_null(statistic->sum));
        put(entry, "mean", real_or_null(statistic->mean));
        put(entry, "deviation", real_or_null(statistic->deviation));
        put(entry, "min", real_or_null(statistic->min));
        put(entry, "max", real_or_null(statistic->max));
    }
}

static void put_lps(json_t *summary, const cw_result *result)
{
    json_t *list = put(summary, "per_lp", json_array());
    for (unsigned lp = 0; result->per_lp && lp < result->lps; lp++) {
        const cw_lp_result *part = &result->per_lp[lp];
        json_t *entry = append(list, json_object());
        put(entry, "entities", whole(part->entities));
        put(entry, "events", whole(part->events));
        put(entry, "events_rolled_back", whole(part->events_rolled_back));
        put(entry, "busy_seconds", real_or_null(part->busy_seconds));
    }
}

static void put_choices(json_t *summary, const cw_result *result)
{
    json_t *list = put(summary, "choices", json_array());
    for (size_t i = 0; i < result->choice_count; i++) {
        json_t *entry = append(list, json_object());
        put(entry, "time", real_or_null(result->choices[i].time));
        put(entry, "sync", text_or_null(result->choices[i].sync));
        put(entry, "reason", text_or_null(result->choices[i].reason));
    }
}

static const char *ending_name(cw_ending ending)
{
    switch (ending) {
    case CW_OUT_OF_EVENTS:
        return "out_of_events";
    case CW_REACHED_END:
        return "reached_end";
    case CW_STOPPED:
        return "stopped";
    case CW_NOT_ENDED:
        break;
    }
    return NULL;
}

static json_t *summary_of(const cw_result *result)
{
    bool done = result->status == CW_DONE;
    json_t *summary = must(json_object());
    put(summary, "status", json_integer(result->status));
    put(summary, "message", text_or_null(done ? NULL : result->message));
    put(summary, "ending", text_or_null(ending_name(result->ending)));
    put(summary, "model", text_or_null(result->model_name));
    put(summary, "dir", text_or_null(result->dir));
    put(summary, "seed", whole(result->seed));
    put(summary, "entities", whole(result->entities));
    put(summary, "time", real_or_null(result->time));
    put(summary, "events", whole(result->events));
    put(summary, "fingerprint",
        text_or_null(done ? format("%016" PRIx64, result->fingerprint) : NULL));
    put(summary, "seconds", real_or_null(result->seconds));
    put(summary, "sync", text_or_null(result->sync));
    put(summary, "lps", whole(result->lps));
    put(summary, "cores", whole(result->cores));
    put(summary, "rollbacks", whole(result->rollbacks));
    put(summary, "events_rolled_back", whole(result->events_rolled_back));
    put(summary, "events_coasted", whole(result->events_coasted));
    put(summary, "anti_messages", whole(result->anti_messages));
    put(summary, "states_saved", whole(result->states_saved));
    put(summary, "gvt_rounds", whole(result->gvt_rounds));
    put(summary, "gvt_messages", whole(result->gvt_messages));
    put(summary, "checkpoints", whole(result->checkpoints));
    put(summary, "restarts", whole(result->restarts));
    put(summary, "reruns", whole(result->reruns));
    put(summary, "events_sent", whole(result->events_sent));
    put(summary, "events_crossing", whole(result->events_crossing));
    put(summary, "least_crossing_delay", real_or_null(result->least_crossing_delay));
    put(summary, "memory_stalls", whole(result->memory_stalls));
    put(summary, "lp_messages", whole(result->lp_messages));
    put(summary, "null_messages", whole(result->null_messages));
    put(summary, "cycles", whole(result->cycles));
    put(summary, "cancels_spared", whole(result->cancels_spared));
    put(summary, "migrations", whole(result->migrations));
    put(summary, "entities_migrated", whole(result->entities_migrated));
    put(summary, "commands", whole(result->commands));
    put(summary, "greatest_lag", real_or_null(result->greatest_lag));
    put_choices(summary, result);
    summary_put_statistics(summary, result->statistics, result->statistic_count);
    put_lps(summary, result);
    return summary;
}

static destination destination_at(const char *path)
{
    return (destination){"--summary", path, "summary.json"};
}

bool summary_writable(const request *asked)
{
    return destination_writable(destination_at(asked->summary_file), asked);
}

int summary_write(const char *path, const cw_result *result)
{
    json_t *summary = summary_of(result);
    const char *text = format("%s\n", (char *)keep(must(json_dumps(summary, JSON_INDENT(2)))));
    json_decref(summary);
    return destination_write(destination_at(path), text);
}

void summary_complain(const char *path, int error)
{
    destination_complain(destination_at(path), error);
}
