/* tests/fuzz/fuzz_trace.c: reads a trace whose chunks are the input's parts, with checksums that
 * fit, and holds the result to what cwarp_trace.h promises. */
#include "checkpoint/files.h"
#include "fuzz.h"
#include "proto/packing.h"
#include "proto/trace_codec.h"
#include "specimen.h"

enum { CHUNK = 1, LOOSE_BYTES }; /* the kinds of part */

static void seed_from_run(cw_options options)
{
    cw_bytes file, input = {0};
    size_t offset;
    options.trace = fuzz_write("seed.trace", NULL, 0);
    cw_result *result = cw_run(&options);
    FUZZ_REQUIRE(result->status == CW_DONE && cw_read_file(options.trace, &file) == 0);
    FUZZ_REQUIRE(cw_trace_opening_decode(file, &offset));
    for (Cwpb__TraceChunk *chunk; (chunk = cw_trace_chunk_decode(file, &offset));) {
        fuzz_add_message(&input, CHUNK, &chunk->base);
        cw_unpacked_free(chunk);
    }
    fuzz_seed(input.at, input.count);
    cw_result_free(result);
    free(input.at);
    free(file.at);
}

/* A header with a limit of 0 once passed, and let a second one add to its spans. */
static void seed_two_headers(void)
{
    Cwpb__TraceHeader header = CWPB__TRACE_HEADER__INIT;
    Cwpb__TraceChunk chunk = CWPB__TRACE_CHUNK__INIT;
    header.n_type = header.entities = 1;
    header.type = (char *[]){"only"};
    header.n_span = 3;
    header.span = (uint32_t[]){1, 0, 0};
    chunk.header = &header;
    cw_bytes input = {0};
    fuzz_add_message(&input, CHUNK, &chunk.base);
    fuzz_add_message(&input, CHUNK, &chunk.base);
    fuzz_seed_bad(input.at, input.count);
    free(input.at);
}

void fuzz_prepare(void)
{
    static const char *const protocols[] = {"timewarp", "null-message", "time-buckets", "breathing",
                                            "colouring"};
    cw_options options = specimen_options(3);
    seed_from_run(options);
    options.lps = 2;
    options.simulated = true;
    for (size_t i = 0; i < sizeof protocols / sizeof *protocols; i++) {
        options.sync = protocols[i];
        seed_from_run(options);
    }
    options.sync = "timewarp";
    options.end = 6;
    options.cancellation = "lazy";
    options.gvt = "mattern";
    seed_from_run(options);
    options.trace_limit = 100;
    seed_from_run(options);
    seed_two_headers();
}

static const char *assemble(const uint8_t *data, size_t size)
{
    cw_bytes file = cw_trace_opening();
    for (fuzz_part part; fuzz_next_part(&data, &size, &part);) {
        Cwpb__TraceChunk *chunk =
            part.kind == CHUNK ? cw_unpack(&cwpb__trace_chunk__descriptor, part.data, part.size)
                               : NULL;
        cw_bytes sealed = chunk ? cw_trace_chunk_encode(chunk) : (cw_bytes){0};
        cw_append(&file, chunk ? (void *)sealed.at : part.data, chunk ? sealed.count : part.size);
        cw_unpacked_free(chunk);
        free(sealed.at);
    }
    const char *path = fuzz_write("in.trace", file.at, file.count);
    free(file.at);
    return path;
}

static bool is_below(uint32_t index, size_t bound)
{
    return index == CW_NONE || index < bound;
}

static void check_step(const cw_trace *trace, size_t index)
{
    const cw_step *step = &trace->steps[index];
    FUZZ_REQUIRE(cw_step_name(step->kind) != NULL);
    FUZZ_REQUIRE(isfinite(step->clock) && step->clock >= (index ? step[-1].clock : 0));
    FUZZ_REQUIRE(is_below(step->cause, index + (step->cause == step->subject)));
    FUZZ_REQUIRE(is_below(step->subject, index + 1) && is_below(step->batch, trace->step_count));
    FUZZ_REQUIRE(is_below(step->entity, trace->entities) &&
                 is_below(step->sender, trace->entities));
    FUZZ_REQUIRE(step->lp == CW_TRACE_MASTER || step->lp < trace->lps);
    FUZZ_REQUIRE(step->peer == CW_TRACE_MASTER || is_below(step->peer, trace->lps));
    FUZZ_REQUIRE(!step->text || strlen(step->text) <= CW_MAX_FILE); /* ASan checks its end */
}

static void check(const cw_trace *trace)
{
    FUZZ_REQUIRE(trace->step_count > 0 && trace->steps[0].kind == CW_STEP_ATTEMPT);
    FUZZ_REQUIRE(trace->ended || trace->cut_short);
    FUZZ_REQUIRE(trace->status <= CW_FAILED || trace->status == CW_INTERRUPTED);
    for (size_t i = 0; i < trace->step_count; i++)
        check_step(trace, i);
    for (size_t i = 0; i < trace->span_count; i++)
        FUZZ_REQUIRE(trace->spans[i].lp < trace->lps &&
                     (uint64_t)trace->spans[i].first + trace->spans[i].count <= trace->entities);
    for (size_t i = 0; i < trace->link_count; i++)
        FUZZ_REQUIRE(trace->links[i].from < trace->entities &&
                     trace->links[i].to < trace->entities);
    for (size_t i = 0; i < trace->sample_count; i++)
        FUZZ_REQUIRE(trace->samples[i].lp < trace->lps);
    for (size_t i = 0; i < trace->traffic_count; i++)
        FUZZ_REQUIRE(trace->traffic[i].from < trace->lps && trace->traffic[i].to < trace->lps);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    cw_trace *trace = cw_trace_read(assemble(data, size));
    bool is_whole = !trace->error && trace->ended;
    if (!trace->error)
        check(trace);
    cw_trace_free(trace);
    return fuzz_verdict(is_whole);
}
