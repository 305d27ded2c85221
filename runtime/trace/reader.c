/* runtime/trace/reader.c: from a file's chunks to a cw_trace. The first chunk that is not sound
 * ends the reading. */
#include "checkpoint/files.h"
#include "core/pages.h"
#include "proto/packing.h"
#include "proto/trace_codec.h"
#include "runtime/model/encoding.h"
#include "runtime/trace/kinds.h"
#include "runtime/trace/ordering.h"

enum { LEAST_NOTE_BYTES = 25, MOST_EXPECTED = 2000000 };
#define LONGEST_SECONDS 1e15

typedef struct owning_trace {
    cw_trace trace; /* first, so that the one pointer is the other */
    CW_ARRAY(void *) owned;
} owning_trace;

typedef struct reader {
    cw_trace *trace;
    uint64_t limit;
    bool full;
    uint32_t attempts;
    uint32_t lps;   /* of the last attempt */
    cw_notes notes; /* likewise */
    cw_steps steps;
    CW_ARRAY(cw_trace_sample) samples;
    cw_trace_traffic *traffic[CW_MAX_LPS]; /* by sender, then receiver */
} reader;

static void *own(cw_trace *trace, void *block)
{
    CW_PUSH(((owning_trace *)trace)->owned) = block;
    return block;
}

static const char *own_text(cw_trace *trace, const char *text)
{
    char *copy = own(trace, cw_text("%s", text));
    cw_mend_utf8(copy, strlen(copy));
    return copy;
}

static const char **own_texts(cw_trace *trace, char *const *texts, size_t count)
{
    const char **copies = own(trace, cw_zeroed(count + 1, sizeof(char *)));
    for (size_t i = 0; i < count; i++)
        copies[i] = own_text(trace, texts[i]);
    return copies;
}

static bool read_spans(cw_trace *trace, const Cwpb__TraceHeader *header)
{
    const char **types = own_texts(trace, header->type, header->n_type);
    cw_trace_span *spans = own(trace, cw_zeroed(header->n_span / 3, sizeof *spans));
    cw_id first = 0;
    for (size_t i = 0; i < header->n_span / 3; i++) {
        const uint32_t *n = header->span + 3 * i;
        if (n[0] > header->entities - first || n[1] >= CW_MAX_LPS || n[2] >= header->n_type)
            return false;
        spans[trace->span_count++] = (cw_trace_span){first, n[0], n[1], types[n[2]]};
        trace->lps = n[1] < trace->lps ? trace->lps : n[1] + 1;
        first += n[0];
    }
    trace->spans = spans;
    return true;
}

static bool read_links(cw_trace *trace, const Cwpb__TraceHeader *header)
{
    cw_trace_link *links = own(trace, cw_zeroed(header->n_link_delay, sizeof *links));
    for (size_t i = 0; i < header->n_link_delay && i < header->n_link / 2; i++) {
        const uint32_t *ends = header->link + 2 * i;
        if (ends[0] >= header->entities || ends[1] >= header->entities)
            return false;
        links[trace->link_count++] = (cw_trace_link){ends[0], ends[1], header->link_delay[i]};
    }
    trace->links = links;
    trace->links_declared = header->links_declared;
    return true;
}

static bool read_header(reader *r, const Cwpb__TraceHeader *header)
{
    cw_trace *trace = r->trace;
    trace->model_name = own_text(trace, header->model_name);
    trace->sync = own_text(trace, header->sync);
    trace->driver = own_text(trace, header->driver);
    trace->params = own_texts(trace, header->param, header->n_param);
    trace->seed = header->seed;
    trace->end = header->end;
    trace->lookahead = header->lookahead;
    trace->entities = header->entities;
    r->limit = header->limit;
    return r->limit > 0 && r->limit <= CW_TRACE_MOST_STEPS &&
           header->n_span / 3 <= CW_TRACE_MOST_LISTED &&
           header->n_link_delay <= CW_TRACE_MOST_LISTED && read_spans(trace, header) &&
           read_links(trace, header);
}

static bool read_counts(cw_trace_counts *counts, const uint64_t *numbers, size_t count)
{
    if (count == CW_TRACE_COUNTS)
        memcpy(counts, numbers, sizeof *counts);
    return count == CW_TRACE_COUNTS;
}

static void close_attempt(reader *r)
{
    cw_order_notes(&r->notes, r->lps, r->limit, r->full, &r->steps);
    r->notes.count = 0;
}

static bool read_attempt(reader *r, const Cwpb__TraceAttempt *attempt)
{
    if (!attempt->lps || attempt->lps > CW_MAX_LPS)
        return false;
    close_attempt(r);
    r->attempts++;
    r->lps = attempt->lps;
    r->trace->lps = r->lps > r->trace->lps ? r->lps : r->trace->lps;
    return read_counts(&r->trace->inherited, attempt->inherited, attempt->n_inherited);
}

static bool read_sample(reader *r, uint32_t lp, const Cwpb__TraceSample *in)
{
    if (lp >= r->lps || in->n_counter <= CW_BUSY_NANOSECONDS || !cw_clock_admit(in->clock) ||
        isnan(in->lvt) || isnan(in->gvt))
        return false;
    const uint64_t *n = in->counter;
    CW_PUSH(r->samples) = (cw_trace_sample){.clock = in->clock,
                                            .lvt = in->lvt,
                                            .gvt = in->gvt,
                                            .lp = lp,
                                            .attempt = r->attempts,
                                            .history_bytes = in->history_bytes,
                                            .pending = in->pending,
                                            .executed = n[CW_HANDLED],
                                            .rolled_back = n[CW_UNDONE],
                                            .rollbacks = n[CW_ROLLBACKS],
                                            .coasted = n[CW_COASTED],
                                            .anti_messages = n[CW_ANTI_MESSAGES],
                                            .states_saved = n[CW_STATES_SAVED],
                                            .sent = n[CW_SENT],
                                            .crossing = n[CW_CROSSING],
                                            .busy_seconds = (double)n[CW_BUSY_NANOSECONDS] * 1e-9};
    for (size_t i = 0; i < in->n_traffic / 4; i++) {
        const uint64_t *sent = in->traffic + 4 * i;
        if (sent[0] >= r->lps)
            return false;
        if (!r->traffic[lp])
            r->traffic[lp] = cw_zeroed(CW_MAX_LPS, sizeof(cw_trace_traffic));
        cw_trace_traffic *sum = &r->traffic[lp][sent[0]];
        *sum = (cw_trace_traffic){lp, (uint32_t)sent[0], sum->events + sent[1],
                                  sum->anti_messages + sent[2], sum->batches + sent[3]};
    }
    return true;
}

static bool read_page(reader *r, Cwpb__TracePage *page)
{
    size_t first = r->notes.count;
    bool is_sound = r->attempts && cw_trace_page_decode(page, &r->notes);
    for (size_t i = first; is_sound && i < r->notes.count; i++) {
        cw_step *step = &r->notes.at[i].step;
        is_sound = cw_step_admit(step, r->lps, r->trace->entities) &&
                   (step->kind != CW_STEP_ATTEMPT || !i);
    }
    if (!is_sound) {
        r->notes.count = first;
        return false;
    }
    if (page->texts.len) {
        cw_mend_utf8(own(r->trace, page->texts.data), page->texts.len);
        page->texts.data = NULL;
    }
    return !page->sample || read_sample(r, page->lp, page->sample);
}

static bool read_ending(cw_trace *trace, const Cwpb__TraceEnding *ending)
{
    trace->status = cw_status_from(ending->status);
    if (trace->status != ending->status)
        return false;
    trace->fingerprint = ending->fingerprint;
    trace->seconds = ending->seconds;
    return trace->ended = read_counts(&trace->summary, ending->summary, ending->n_summary);
}

static bool read_chunk(reader *r, Cwpb__TraceChunk *chunk)
{
    if (!r->limit)
        return chunk->header && read_header(r, chunk->header);
    if (chunk->attempt)
        return read_attempt(r, chunk->attempt);
    if (chunk->page)
        return read_page(r, chunk->page);
    if (chunk->ending)
        return read_ending(r->trace, chunk->ending);
    r->full |= chunk->full;
    return chunk->full;
}

static int compare_samples(const void *left, const void *right)
{
    const cw_trace_sample *a = left;
    const cw_trace_sample *b = right;
    return (a->clock > b->clock) - (a->clock < b->clock);
}

/* To the nanosecond, which hides the nudges that kept a pretend clock's readings apart. */
static double since(double origin, double clock)
{
    double seconds = fmin(clock - origin, LONGEST_SECONDS);
    return seconds > 0 ? round(seconds * 1e9) / 1e9 : 0;
}

/* Starting the LPs may take far longer than the run, so the clock begins at their first step. */
static void set_clocks(reader *r)
{
    size_t first = 0;
    while (first + 1 < r->steps.count && r->steps.at[first].lp == CW_TRACE_MASTER)
        first++;
    double origin = r->steps.at[first].clock;
    for (size_t i = 0; i < r->steps.count; i++)
        r->steps.at[i].clock = since(origin, r->steps.at[i].clock);
    if (r->samples.count)
        qsort(r->samples.at, r->samples.count, sizeof(cw_trace_sample), compare_samples);
    for (size_t i = 0; i < r->samples.count; i++)
        r->samples.at[i].clock = since(origin, r->samples.at[i].clock);
}

static void list_traffic(reader *r)
{
    CW_ARRAY(cw_trace_traffic) list = {0};
    for (uint32_t from = 0; from < r->trace->lps; from++) {
        for (uint32_t to = 0; r->traffic[from] && to < r->trace->lps; to++)
            if (r->traffic[from][to].batches)
                CW_PUSH(list) = r->traffic[from][to];
        free(r->traffic[from]);
    }
    r->trace->traffic = own(r->trace, list.at);
    r->trace->traffic_count = list.count;
}

static char *explain_shortness(const reader *r, size_t sound, size_t size)
{
    if (r->full)
        return cw_text("The trace reached its limit, so it has only the first %zu steps%s.",
                       r->steps.count,
                       r->trace->ended ? "; the statistics cover the whole run"
                                       : "; and it does not reach the end of the run");
    if (r->trace->ended)
        return NULL;
    if (sound < size)
        return cw_text("The trace is cut off or damaged after %zu bytes, so it ends there.", sound);
    return cw_text("The trace ends before the run did: the run was killed, or is still going.");
}

/* False if it has no sound step. */
static bool read_chunks(cw_trace *trace, cw_bytes file, size_t offset)
{
    reader r = {.trace = trace};
    size_t sound = offset;
    size_t expected = file.count / LEAST_NOTE_BYTES;
    expected = expected < MOST_EXPECTED ? expected : MOST_EXPECTED;
    /* In huge pages, or faults would take half the time. */
    if ((r.notes.at = cw_allocate_arena(expected * sizeof(cw_note))))
        r.notes.capacity = expected;
    if ((r.steps.at = cw_allocate_arena(expected * sizeof(cw_step))))
        r.steps.capacity = expected;
    for (Cwpb__TraceChunk *chunk;
         !trace->ended && (chunk = cw_trace_chunk_decode(file, &offset));) {
        bool is_sound = read_chunk(&r, chunk);
        cw_unpacked_free(chunk);
        if (!is_sound)
            break;
        sound = offset;
    }
    close_attempt(&r);
    free(r.notes.at);
    list_traffic(&r);
    if (r.steps.count)
        set_clocks(&r);
    trace->steps = own(trace, r.steps.at);
    trace->step_count = r.steps.count;
    trace->samples = own(trace, r.samples.at);
    trace->sample_count = r.samples.count;
    trace->cut_short = own(trace, explain_shortness(&r, sound, file.count));
    return r.steps.count;
}

/* Returns why the file is refused, or NULL. */
static char *read_trace(cw_trace *trace, const char *path, cw_bytes file)
{
    size_t offset;
    uint32_t version = cw_trace_opening_decode(file, &offset);
    if (!file.count)
        return cw_text("%s is empty, so it is not a trace", path);
    if (!version)
        return cw_text("%s is not a trace; `cwarp run MODEL --trace FILE` makes one", path);
    if (version > CW_TRACE_VERSION)
        return cw_text("%s is a trace of version %u, from a later cwarp; this one reads up to "
                       "version %d",
                       path, version, CW_TRACE_VERSION);
    if (!read_chunks(trace, file, offset))
        return cw_text("%s is a trace, but is cut off or damaged before its first step", path);
    return NULL;
}

cw_trace *cw_trace_read(const char *path)
{
    cw_trace *trace = cw_zeroed(1, sizeof(owning_trace));
    cw_bytes file = {0};
    int error = cw_read_file(path, &file);
    char *refusal = error ? cw_text("can't read %s: %s", path, cw_read_failure(error))
                          : read_trace(trace, path, file);
    free(file.at);
    if (refusal)
        *trace = (cw_trace){.error = own(trace, refusal)};
    return trace;
}

void cw_trace_free(cw_trace *trace)
{
    owning_trace *whole = (owning_trace *)trace;
    while (whole && whole->owned.count)
        free(whole->owned.at[--whole->owned.count]);
    free(whole ? whole->owned.at : NULL);
    free(whole);
}
