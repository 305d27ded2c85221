/* viewer/page/trace_data.c: a trace as JSON. web/trace.js describes the result. */
#include "columns.h"
#include "page.h"
#include "values.h"

#include <inttypes.h>
#include <stddef.h>

enum { DATA_VERSION = 1 };

static const column step_columns[] = {{"clock", COLUMN_CLOCK, offsetof(cw_step, clock)},
                                      {"time", COLUMN_REAL, offsetof(cw_step, time)},
                                      {"time2", COLUMN_REAL, offsetof(cw_step, time2)},
                                      {"time3", COLUMN_REAL, offsetof(cw_step, time3)},
                                      {"text", COLUMN_TEXT, offsetof(cw_step, text)},
                                      {"cause", COLUMN_ROW, offsetof(cw_step, cause)},
                                      {"subject", COLUMN_ROW, offsetof(cw_step, subject)},
                                      {"batch", COLUMN_ROW, offsetof(cw_step, batch)},
                                      {"entity", COLUMN_U32, offsetof(cw_step, entity)},
                                      {"sender", COLUMN_U32, offsetof(cw_step, sender)},
                                      {"substep", COLUMN_U32, offsetof(cw_step, substep)},
                                      {"count", COLUMN_U32, offsetof(cw_step, count)},
                                      {"peer", COLUMN_U32, offsetof(cw_step, peer)},
                                      {"lp", COLUMN_U16, offsetof(cw_step, lp)},
                                      {"kind", COLUMN_U8, offsetof(cw_step, kind)},
                                      {"flags", COLUMN_U16, offsetof(cw_step, flags)},
                                      {0}};

static const column sample_columns[] = {
    {"clock", COLUMN_REAL, offsetof(cw_trace_sample, clock)},
    {"lvt", COLUMN_REAL, offsetof(cw_trace_sample, lvt)},
    {"gvt", COLUMN_REAL, offsetof(cw_trace_sample, gvt)},
    {"lp", COLUMN_U32, offsetof(cw_trace_sample, lp)},
    {"attempt", COLUMN_U32, offsetof(cw_trace_sample, attempt)},
    {"historyBytes", COLUMN_U64, offsetof(cw_trace_sample, history_bytes)},
    {"pending", COLUMN_U64, offsetof(cw_trace_sample, pending)},
    {"executed", COLUMN_U64, offsetof(cw_trace_sample, executed)},
    {"rolledBack", COLUMN_U64, offsetof(cw_trace_sample, rolled_back)},
    {"rollbacks", COLUMN_U64, offsetof(cw_trace_sample, rollbacks)},
    {"coasted", COLUMN_U64, offsetof(cw_trace_sample, coasted)},
    {"antiMessages", COLUMN_U64, offsetof(cw_trace_sample, anti_messages)},
    {"statesSaved", COLUMN_U64, offsetof(cw_trace_sample, states_saved)},
    {"sent", COLUMN_U64, offsetof(cw_trace_sample, sent)},
    {"crossing", COLUMN_U64, offsetof(cw_trace_sample, crossing)},
    {"busySeconds", COLUMN_REAL, offsetof(cw_trace_sample, busy_seconds)},
    {0}};

static const column traffic_columns[] = {
    {"from", COLUMN_U32, offsetof(cw_trace_traffic, from)},
    {"to", COLUMN_U32, offsetof(cw_trace_traffic, to)},
    {"events", COLUMN_U64, offsetof(cw_trace_traffic, events)},
    {"antiMessages", COLUMN_U64, offsetof(cw_trace_traffic, anti_messages)},
    {"batches", COLUMN_U64, offsetof(cw_trace_traffic, batches)},
    {0}};

static const column span_columns[] = {{"first", COLUMN_U32, offsetof(cw_trace_span, first)},
                                      {"count", COLUMN_U32, offsetof(cw_trace_span, count)},
                                      {"lp", COLUMN_U32, offsetof(cw_trace_span, lp)},
                                      {"type", COLUMN_TEXT, offsetof(cw_trace_span, type)},
                                      {0}};

static const column link_columns[] = {{"from", COLUMN_U32, offsetof(cw_trace_link, from)},
                                      {"to", COLUMN_U32, offsetof(cw_trace_link, to)},
                                      {"delay", COLUMN_REAL, offsetof(cw_trace_link, delay)},
                                      {0}};

#define PACKED(rows, count, columns) columns_packed((table){rows, count, sizeof *(rows), columns})

static json_t *counts_data(const cw_trace_counts *counts)
{
    return json_pack("{sI sI sI sI sI sI sI sI}", "events", (json_int_t)counts->events, "rollbacks",
                     (json_int_t)counts->rollbacks, "eventsRolledBack",
                     (json_int_t)counts->events_rolled_back, "eventsCoasted",
                     (json_int_t)counts->events_coasted, "antiMessages",
                     (json_int_t)counts->anti_messages, "statesSaved",
                     (json_int_t)counts->states_saved, "gvtRounds", (json_int_t)counts->gvt_rounds,
                     "checkpoints", (json_int_t)counts->checkpoints);
}

json_t *page_trace_data(const cw_trace *trace)
{
    json_t *params = json_array();
    for (const char *const *param = trace->params; param && *param; param++)
        json_array_append_new(params, string_or_null(*param));
    const struct {
        const char *name;
        json_t *value;
    } members[] = {
        {"version", json_integer(DATA_VERSION)},
        {"model", string_or_null(trace->model_name)},
        {"sync", string_or_null(trace->sync)},
        {"driver", string_or_null(trace->driver)},
        {"params", params},
        {"seed", json_sprintf("%" PRIu64, trace->seed)},
        {"end", finite_or_null(trace->end)},
        {"lookahead", finite_or_null(trace->lookahead)},
        {"lps", json_integer(trace->lps)},
        {"entities", json_integer(trace->entities)},
        {"linksDeclared", json_integer((json_int_t)trace->links_declared)},
        {"cutShort", string_or_null(trace->cut_short)},
        {"ended", json_boolean(trace->ended)},
        {"status", json_integer(trace->status)},
        {"fingerprint", json_sprintf("%016" PRIx64, trace->fingerprint)},
        {"seconds", finite_or_null(trace->seconds)},
        {"summary", counts_data(&trace->summary)},
        {"inherited", counts_data(&trace->inherited)},
        {"steps", PACKED(trace->steps, trace->step_count, step_columns)},
        {"samples", PACKED(trace->samples, trace->sample_count, sample_columns)},
        {"traffic", PACKED(trace->traffic, trace->traffic_count, traffic_columns)},
        {"spans", PACKED(trace->spans, trace->span_count, span_columns)},
        {"links", PACKED(trace->links, trace->link_count, link_columns)},
    };
    json_t *data = json_object();
    for (size_t i = 0; i < sizeof members / sizeof *members; i++)
        json_object_set_new(data, members[i].name, must_have(members[i].value));
    return data;
}
