/* cli/exports/perfetto.c: a trace as Chrome's trace events, written one at a time.
 *
 * Each LP is a process, and each step a slice. Invariant: slices start in the order of their steps,
 * at distinct moments, and those of one track nest or keep apart. The format needs that, since an
 * arrow names its two slices by their moments alone. */
#include "exports.h"

#include "../text.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>

#define LEAST_NANOSECONDS 4.0 /* between slices, so that an importer's rounding joins none */

typedef struct slice {
    double start, end; /* nanoseconds */
    bool undone;       /* it executes an event, and is rolled back later */
    bool undo_follows; /* while working backwards: of the event that this step sent */
} slice;

typedef struct writer {
    FILE *out;
    const cw_trace *trace;
    const slice *slices;
} writer;

/* The master comes first. */
static uint32_t process_of(uint32_t lp)
{
    return lp == CW_TRACE_MASTER ? 1 : lp + 2;
}

/* These happen beside the LP's own work, on its second track. */
static bool is_arrival(const cw_step *step)
{
    return step->kind == CW_STEP_BATCH_ARRIVE || step->kind == CW_STEP_ACK_SEND ||
           step->kind == CW_STEP_ACK_ARRIVE || step->kind == CW_STEP_GVT_ASKED ||
           step->kind == CW_STEP_GVT_TOLD;
}

static uint32_t track_of(const cw_step *step)
{
    return 2 * process_of(step->lp) + is_arrival(step);
}

static bool begins_rollback(const cw_step *step)
{
    return step->kind >= CW_STEP_STRAGGLER && step->kind <= CW_STEP_RETREAT;
}

static bool is_within_rollback(const cw_step *step)
{
    return step->kind == CW_STEP_DOUBT ||
           (step->kind >= CW_STEP_UNDO && step->kind <= CW_STEP_COAST &&
            !(step->flags & CW_DOUBTED));
}

/* Whether the LP had nothing to wait for between its last step and this one. */
static bool follows_at_once(const cw_step *step)
{
    return (step->kind <= CW_STEP_BATCH_SEND && !(step->flags & CW_FROM_BOARD)) ||
           (step->kind >= CW_STEP_RELEASE && step->kind <= CW_STEP_CALL_SEND &&
            step->kind != CW_STEP_COLOUR);
}

/* Steps with the same clock share the time until the next reading. */
static void set_starts(const cw_trace *trace, slice *slices)
{
    const cw_step *steps = trace->steps;
    double least = 0;
    for (size_t first = 0, end = 0; first < trace->step_count; first = end) {
        for (end = first + 1; end < trace->step_count && steps[end].clock == steps[first].clock;)
            end++;
        double gap = end < trace->step_count ? steps[end].clock - steps[first].clock : 0;
        for (size_t i = first; i < end; i++) {
            double clock = steps[i].clock + gap * (double)(i - first) / (double)(end - first);
            slices[i].start = fmax(least, round(clock * 1e9));
            least = slices[i].start + LEAST_NANOSECONDS;
        }
    }
    slices[trace->step_count].start = least;
}

/* A slice lasts until its track's next, or if the LP may have waited for that, until any step. */
static void set_ends(const cw_trace *trace, slice *slices)
{
    struct {
        const cw_step *next;
        double rollback_end; /* or 0 outside one */
    } *tracks = must(calloc(2 * (size_t)process_of(trace->lps), sizeof *tracks));
    for (size_t i = trace->step_count; i-- > 0;) {
        const cw_step *step = &trace->steps[i];
        const cw_step *next = tracks[track_of(step)].next;
        double *rollback_end = &tracks[track_of(step)].rollback_end;
        size_t until = next && follows_at_once(next) ? (size_t)(next - trace->steps) : i + 1;
        slices[i].end = slices[until].start - 2;
        if (begins_rollback(step))
            slices[i].end = fmax(slices[i].end, *rollback_end + 1);
        *rollback_end = is_within_rollback(step) ? fmax(*rollback_end, slices[i].end) : 0;
        tracks[track_of(step)].next = step;
    }
    free(tracks);
}

static void mark_undone(const cw_trace *trace, slice *slices)
{
    for (size_t i = trace->step_count; i-- > 0;) {
        const cw_step *step = &trace->steps[i];
        bool handles = step->kind == CW_STEP_EXECUTE || step->kind == CW_STEP_SKIP;
        if (step->subject == CW_NONE || (!handles && step->kind != CW_STEP_UNDO))
            continue;
        slices[i].undone = handles && slices[step->subject].undo_follows;
        slices[step->subject].undo_follows = !handles;
    }
}

/* Takes over `value`. */
static void put_json(FILE *out, const char *before, json_t *value)
{
    (void)fputs(before, out);
    (void)json_dumpf(must(value), out, JSON_COMPACT | JSON_REAL_PRECISION(15));
    json_decref(value);
}

/* Takes over `event`, and puts it on `track`. */
static void put_event(FILE *out, uint32_t track, double nanoseconds, json_t *event)
{
    json_object_set_new_nocheck(event, "pid", json_integer(track / 2));
    json_object_set_new_nocheck(event, "tid", json_integer(track));
    json_object_set_new_nocheck(event, "ts", json_real(nanoseconds / 1000));
    put_json(out, ",\n", event);
}

static void put_name(FILE *out, uint32_t track, const char *what, const char *name)
{
    put_event(out, track, 0,
              json_pack("{ss ss s{ss}}", "ph", "M", "name", what, "args", "name", name));
}

static void put_counter(FILE *out, uint32_t lp, double clock, const char *name, const char *unit,
                        double value)
{
    if (isfinite(value) && value >= 0)
        put_event(out, 2 * process_of(lp), round(clock * 1e9),
                  json_pack("{ss ss s{sf}}", "ph", "C", "name", name, "args", unit, value));
}

static json_t *index_or_null(uint32_t index)
{
    return index == CW_NONE ? NULL : json_integer(index);
}

static const char *name_of(const cw_step *step)
{
    if (step->flags & CW_DELETION && step->kind != CW_STEP_CASCADE)
        return step->kind == CW_STEP_ANTI ? "mark for deletion" : "delete";
    return step->kind == CW_STEP_SEND && step->flags & CW_HELD ? "send (held)"
                                                               : cw_step_name(step->kind);
}

static void put_slice(const writer *w, size_t index)
{
    const cw_step *step = &w->trace->steps[index];
    const slice *place = &w->slices[index];
    json_t *args = json_pack("{sI so* so* so* so* so*}", "step", (json_int_t)index, "time",
                             json_real(step->time), "entity", index_or_null(step->entity), "sender",
                             index_or_null(step->sender), "cause", index_or_null(step->cause),
                             "text", json_string(step->text));
    put_event(w->out, track_of(step), place->start,
              json_pack("{ss ss ss+ sf so}", "ph", "X", "cat", "step", "name", name_of(step),
                        place->undone ? " (undone)" : "", "dur", (place->end - place->start) / 1000,
                        "args", args));
}

/* From the step's cause, if that was on another LP. */
static void put_arrow(const writer *w, size_t index)
{
    const cw_step *step = &w->trace->steps[index];
    if (step->cause == CW_NONE || step->kind == CW_STEP_SAVE || step->kind == CW_STEP_WAIT ||
        step->kind == CW_STEP_FORWARD)
        return;
    const cw_step *cause = &w->trace->steps[step->cause];
    if (cause->lp == step->lp)
        return;
    const char *name = cause->kind == CW_STEP_SEND        ? "message"
                       : cause->kind == CW_STEP_ANTI      ? "anti-message"
                       : cause->kind == CW_STEP_NULL_SEND ? "null message"
                       : cause->kind == CW_STEP_VOTE_SEND ? "vote"
                       : cause->kind == CW_STEP_CALL_SEND ? "call"
                                                          : "protocol";
    json_int_t id = (json_int_t)index;
    put_event(w->out, track_of(cause), w->slices[step->cause].start,
              json_pack("{ss ss ss sI}", "ph", "s", "cat", "step", "name", name, "id", id));
    put_event(
        w->out, track_of(step), w->slices[index].start,
        json_pack("{ss ss ss sI ss}", "ph", "f", "cat", "step", "name", name, "id", id, "bp", "e"));
}

/* The array opens with the master's name, so that every other event can follow a comma. */
static void put_heading(FILE *out, const cw_trace *trace)
{
    put_json(out, "{\"displayTimeUnit\":\"ns\",\"otherData\":",
             json_pack("{so* so* so* so*}", "model", json_string(trace->model_name), "sync",
                       json_string(trace->sync), "driver", json_string(trace->driver), "cut_short",
                       json_string(trace->cut_short)));
    uint32_t master = process_of(CW_TRACE_MASTER);
    put_json(out, ",\"traceEvents\":[\n",
             json_pack("{ss ss si s{ss}}", "ph", "M", "name", "process_name", "pid", master, "args",
                       "name", "master"));
    put_name(out, 2 * master, "thread_name", "work");
    for (uint32_t lp = 0; lp < trace->lps; lp++) {
        put_name(out, 2 * process_of(lp), "process_name", format("LP %u", lp));
        put_name(out, 2 * process_of(lp), "thread_name", "work");
        put_name(out, 2 * process_of(lp) + 1, "thread_name", "arrivals");
    }
}

void export_perfetto(FILE *out, const cw_trace *trace)
{
    slice *slices = must(calloc(trace->step_count + 1, sizeof *slices));
    set_starts(trace, slices);
    set_ends(trace, slices);
    mark_undone(trace, slices);
    put_heading(out, trace);
    writer w = {out, trace, slices};
    for (size_t i = 0; i < trace->step_count && !ferror(out); i++) {
        const cw_step *step = &trace->steps[i];
        put_slice(&w, i);
        put_arrow(&w, i);
        if (step->kind == CW_STEP_GVT_BROADCAST)
            put_counter(out, step->lp, slices[i].start / 1e9, "GVT", "time", step->time);
        else if (step->kind == CW_STEP_NULL_TAKE)
            put_counter(out, step->lp, slices[i].start / 1e9, "earliest input", "time",
                        step->time2);
        else if (step->kind == CW_STEP_WINDOW)
            put_counter(out, step->lp, slices[i].start / 1e9, "window's end", "time", step->time2);
        else if (step->kind == CW_STEP_HORIZON)
            put_counter(out, step->lp, slices[i].start / 1e9, "horizon", "time", step->time);
    }
    for (size_t i = 0; i < trace->sample_count && !ferror(out); i++) {
        const cw_trace_sample *s = &trace->samples[i];
        put_counter(out, s->lp, s->clock, "LVT", "time", s->lvt);
        put_counter(out, s->lp, s->clock, "GVT", "time", s->gvt);
        put_counter(out, s->lp, s->clock, "history", "bytes", (double)s->history_bytes);
        put_counter(out, s->lp, s->clock, "pending", "events", (double)s->pending);
    }
    (void)fputs("\n]}\n", out);
    free(slices);
}
