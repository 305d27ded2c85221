/* runtime/trace/recorder.c: the header, the attempts, the pages and the ending. */
#include "runtime/trace/recorder.h"

#include "checkpoint/files.h"
#include "platform/linux.h"
#include "proto/packing.h"
#include "proto/trace_codec.h"
#include "runtime/drivers/drivers.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum { DEFAULT_LIMIT = 1000000 };
#define MOST_BYTES (CW_MAX_FILE / 2) /* leaves room for samples, and what is on its way */

static uint64_t limit_of(const cw_recorder *r)
{
    return r->job->options->trace_limit ? r->job->options->trace_limit : DEFAULT_LIMIT;
}

/* One step beyond the limit tells that it was passed, and not just reached. */
static uint64_t room_of(const cw_recorder *r)
{
    return r->file.full || r->file.error ? 0 : limit_of(r) + 1 - r->file.steps;
}

/* Under the gate, or while no LP runs. */
static void append(cw_recorder *r, cw_bytes bytes)
{
    if (!r->file.error)
        r->file.error = cw_write_all(r->file.descriptor, bytes.at, bytes.count);
    r->file.bytes += bytes.count;
}

static void append_chunk(cw_recorder *r, const Cwpb__TraceChunk *chunk)
{
    cw_bytes bytes = cw_trace_chunk_encode(chunk);
    append(r, bytes);
    free(bytes.at);
}

uint64_t cw_recorder_add(cw_recorder *r, cw_packed_notes page)
{
    pthread_mutex_lock(&r->job->guard.gate);
    append(r, page.bytes);
    r->file.steps += page.steps;
    if (!r->file.full && (r->file.steps > limit_of(r) || r->file.bytes > MOST_BYTES)) {
        r->file.full = true;
        append(r, r->full_chunk);
    }
    uint64_t room = room_of(r);
    pthread_mutex_unlock(&r->job->guard.gate);
    return room;
}

/* No two readings of a pretend clock are equal, so they keep the very order in which things
 * happened. */
double cw_recorder_clock(void *recorder)
{
    cw_recorder *r = recorder;
    if (!r->job->plan.simulated)
        return cw_clock() - r->file.began;
    double now = r->network ? r->network_began + cw_simulated_seconds(r->network) : 0;
    return r->file.pretend = fmax(now, nextafter(fmax(r->file.pretend, 1e-12), INFINITY));
}

static double true_minimum(void *recorder)
{
    const cw_recorder *r = recorder;
    return r->network ? cw_simulated_minimum(r->network).time : NAN;
}

static const char *driver_of(const cw_options *o)
{
    if (o->lan || o->lps)
        return o->lan ? "hosts" : o->simulated ? "simulated" : "processes";
    return o->threads ? "threads" : "sequential";
}

typedef CW_ARRAY(uint32_t) numbers;

static numbers list_spans(const cw_plan *plan)
{
    numbers spans = {0};
    for (size_t i = 0; i < plan->spec->spans.count; i++) {
        cw_span span = plan->spec->spans.at[i];
        for (cw_id id = span.first; id - span.first < span.count; id++) {
            uint32_t lp = cw_owner(&plan->placement, id);
            if (!spans.count || spans.at[spans.count - 2] != lp ||
                spans.at[spans.count - 1] != span.type) {
                if (spans.count / 3 == CW_TRACE_MOST_LISTED)
                    return spans;
                CW_PUSH(spans) = 0;
                CW_PUSH(spans) = lp;
                CW_PUSH(spans) = span.type;
            }
            spans.at[spans.count - 3]++;
        }
    }
    return spans;
}

static void write_header(cw_recorder *r)
{
    const cw_spec *spec = r->job->plan.spec;
    const Cwpb__Run *run = r->job->folder.run;
    CW_ARRAY(char *) types = {0};
    for (size_t i = 0; i < spec->types.count; i++)
        CW_PUSH(types) = (char *)spec->types.at[i].name;
    numbers spans = list_spans(&r->job->plan);
    numbers links = {0};
    CW_ARRAY(double) delays = {0};
    for (size_t i = 0; i < spec->links.count && i < CW_TRACE_MOST_LISTED; i++) {
        CW_PUSH(links) = spec->links.at[i].from;
        CW_PUSH(links) = spec->links.at[i].to;
        CW_PUSH(delays) = spec->links.at[i].delay;
    }
    Cwpb__TraceHeader header = CWPB__TRACE_HEADER__INIT;
    header.model_name = run->model_name;
    header.sync = (char *)r->job->plan.protocol->name;
    header.driver = (char *)driver_of(r->job->options);
    header.n_param = run->n_param;
    header.param = run->param;
    header.seed = run->seed;
    header.end = run->end;
    header.lookahead = spec->lookahead;
    header.entities = spec->count;
    header.limit = limit_of(r);
    header.links_declared = spec->links.count;
    CW_COLUMN(header, type, types);
    CW_COLUMN(header, span, spans);
    CW_COLUMN(header, link, links);
    CW_COLUMN(header, link_delay, delays);
    Cwpb__TraceChunk chunk = CWPB__TRACE_CHUNK__INIT;
    chunk.header = &header;
    cw_bytes opening = cw_trace_opening();
    append(r, opening);
    append_chunk(r, &chunk);
    free(opening.at);
    free(types.at);
    free(spans.at);
    free(links.at);
    free(delays.at);
}

void cw_recorder_take_over(cw_job *job, cw_trace_file file)
{
    cw_recorder *r = &job->recorder;
    if (!file.open)
        return;
    fcntl(file.descriptor, F_SETFD, FD_CLOEXEC);
    Cwpb__TraceChunk full = CWPB__TRACE_CHUNK__INIT;
    full.has_full = full.full = true;
    *r = (cw_recorder){.job = job,
                       .file = file,
                       .full_chunk = cw_trace_chunk_encode(&full),
                       .master.witness = {r, cw_recorder_clock, NULL, true_minimum}};
    r->master.room = room_of(r);
}

static bool open_file(cw_job *job)
{
    const char *path = job->options->trace;
    int descriptor = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (descriptor < 0)
        return CW_RAISE(&job->problem, CW_BAD_INPUT, "can't write the trace %s: %s", path,
                        strerror(errno));
    cw_recorder_take_over(
        job, (cw_trace_file){.open = true, .descriptor = descriptor, .began = cw_clock()});
    write_header(&job->recorder);
    return true;
}

static void write_attempt(cw_recorder *r, const cw_coordinator *c)
{
    uint64_t undone = cw_coordinator_total(c, CW_UNDONE);
    uint64_t inherited[CW_TRACE_COUNTS] = {cw_coordinator_events(c),
                                           cw_coordinator_total(c, CW_ROLLBACKS),
                                           undone,
                                           cw_coordinator_total(c, CW_COASTED),
                                           cw_coordinator_total(c, CW_ANTI_MESSAGES),
                                           cw_coordinator_total(c, CW_STATES_SAVED),
                                           cw_coordinator_rounds(c),
                                           c->checkpoints};
    Cwpb__TraceAttempt attempt = CWPB__TRACE_ATTEMPT__INIT;
    attempt.lps = c->master.lps;
    attempt.n_inherited = CW_TRACE_COUNTS;
    attempt.inherited = inherited;
    Cwpb__TraceChunk chunk = CWPB__TRACE_CHUNK__INIT;
    chunk.attempt = &attempt;
    append_chunk(r, &chunk);
}

/* That of the cut, unless the events had run out before it. */
static double resumed_time(const Cwpb__Manifest *resumed)
{
    if (!resumed)
        return 0;
    return isfinite(resumed->time) ? resumed->time : resumed->last_event;
}

void cw_recorder_begin_attempt(cw_coordinator *c)
{
    cw_job *job = c->job;
    cw_recorder *r = &job->recorder;
    if (!job->options->trace || (!r->job && !open_file(job)))
        return;
    write_attempt(r, c);
    r->network_began = job->options->script ? 0 : r->file.pretend; /* a script's clock runs on */
    cw_note_add(&r->master, (cw_note){.step = {.kind = CW_STEP_ATTEMPT,
                                               .flags = job->resumed ? CW_RESUMED : 0,
                                               .time = resumed_time(job->resumed),
                                               .count = c->attempts}});
    cw_recorder_flush(r);
    c->master.notebook =
        cw_rounds_are_traced(job->plan.protocol, c->master.lps) ? &r->master : NULL;
    job->plan.tracing = (cw_tracing){&job->model, r, room_of(r), r->file.began};
}

void cw_recorder_note(cw_recorder *r, cw_step_kind kind, double time, uint64_t count,
                      const char *text)
{
    if (r->job)
        cw_note_run(&r->master, kind, time, count, text);
    cw_recorder_flush(r);
}

static void write_page(void *recorder, cw_packed_notes page)
{
    cw_recorder *r = recorder;
    r->master.room = cw_recorder_add(r, page);
    free(page.bytes.at);
}

void cw_recorder_flush(cw_recorder *r)
{
    cw_trace_pages_encode(CW_TRACE_MASTER, &r->master.notes, NULL, write_page, r);
}

void cw_recorder_end(cw_recorder *r, const cw_result *result)
{
    if (!r->job)
        return;
    cw_recorder_note(r, CW_STEP_END, result->time, result->status,
                     result->status == CW_DONE ? NULL : result->message);
    uint64_t summary[CW_TRACE_COUNTS] = {
        result->events,         result->rollbacks,     result->events_rolled_back,
        result->events_coasted, result->anti_messages, result->states_saved,
        result->gvt_rounds,     result->checkpoints};
    Cwpb__TraceEnding ending = CWPB__TRACE_ENDING__INIT;
    ending.status = result->status;
    ending.fingerprint = result->fingerprint;
    ending.seconds = r->job->plan.simulated ? 0 : result->seconds;
    ending.n_summary = CW_TRACE_COUNTS;
    ending.summary = summary;
    Cwpb__TraceChunk chunk = CWPB__TRACE_CHUNK__INIT;
    chunk.ending = &ending;
    append_chunk(r, &chunk);
    if (close(r->file.descriptor) != 0 && !r->file.error)
        r->file.error = errno;

    const char *path = r->job->options->trace;
    if (r->file.error)
        cw_job_warn(r->job, "the trace %s is cut short: %s", path, strerror(r->file.error));
    else if (r->file.steps > limit_of(r))
        cw_job_warn(r->job,
                    "the trace %s has only the first %llu steps (--trace-limit); its statistics "
                    "cover the whole run",
                    path, (unsigned long long)limit_of(r));
    else if (r->file.full)
        cw_job_warn(r->job, "the trace %s has only the steps that fit in %zu MiB", path,
                    MOST_BYTES / CW_MIB);
    CW_RELEASE(r->master.notes);
    CW_RELEASE(r->full_chunk);
    r->job = NULL;
}
