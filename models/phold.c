/* models/phold.c: PHOLD (Fujimoto, 1990), the usual benchmark of parallel simulators.
 *
 * Every event sends exactly one more, to its own entity or to a random one. The number of pending
 * events thus never changes, and a run goes on until --end. */
#include <cwarp.h>

#include <inttypes.h>
#include <math.h>

enum { CACHE_LINE = 64, KIND_BITS = 4, MAX_EVENTS = 1000000, MAX_WORK = 1000000000 };

/* The parameters. Handlers get them from cw_shared. */
typedef struct {
    int64_t entities, events, declare, work, state, payload;
    double remote, lookahead, mean;
    const uint8_t *first_payload;
} settings;

static double draw_delay(cw_ctx *cw, const settings *s)
{
    return s->mean > 0 ? s->lookahead + cw_exponential(cw, s->mean) : s->lookahead;
}

static uint32_t mix(uint32_t digest, uint32_t value)
{
    return (digest ^ value) * UINT32_C(0x9e3779b1);
}

static void start(cw_ctx *cw, void *state)
{
    (void)state;
    const settings *s = cw_shared(cw);
    for (int64_t i = 0; i < s->events; i++)
        cw_send(cw, cw_self(cw), draw_delay(cw, s), 0, s->first_payload, (size_t)s->payload);
}

/* The state, the payload and the work all go into a digest, which picks the next event's kind. The
 * fingerprint covers kinds, so it changes if a rollback restores the wrong state. */
static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    const settings *s = cw_shared(cw);
    uint8_t *counters = state;
    const uint8_t *payload = e->data;

    uint32_t digest = 0;
    for (int64_t i = 0; i < s->state; i += CACHE_LINE)
        digest = mix(digest, ++counters[i]);
    for (size_t i = 0; i < e->size; i += CACHE_LINE)
        digest = mix(digest, payload[i]);
    for (int64_t i = 0; i < s->work; i++)
        digest = mix(digest, (uint32_t)i);

    cw_id to = cw_uniform(cw) < s->remote ? (cw_id)cw_below(cw, s->entities) : cw_self(cw);
    cw_send(cw, to, draw_delay(cw, s), digest >> (32 - KIND_BITS), payload, e->size);
}

static settings ask_for_parameters(cw_builder *b)
{
    settings s = {0};
    s.entities = cw_param_int(b, "entities", 1024, "number of entities");
    s.events = cw_param_int(
        b, "events", 16, "events that each entity starts with; they never run out, so give --end");
    s.remote =
        cw_param_real(b, "remote", 0.25, "share of events sent to a uniformly random entity");
    s.lookahead = cw_param_real(b, "lookahead", 0.1, "fixed part of every delay");
    s.mean = cw_param_real(b, "mean", 0.9, "mean of the exponential part of every delay");
    s.declare = cw_param_int(b, "declare", 1, "1 tells the engine the lookahead, 0 hides it");
    s.work = cw_param_int(b, "work", 0, "iterations of a spin per event, each about a nanosecond");
    s.state = cw_param_int(b, "state", 8, "bytes of state; an event changes one in every 64");
    s.payload = cw_param_int(b, "payload", 0, "bytes of payload; an event reads one in every 64");
    return s;
}

static bool in_range(cw_builder *b, const char *name, int64_t value, int64_t least, int64_t most)
{
    if (value >= least && value <= most)
        return true;
    cw_refuse(b, "%s must be from %" PRId64 " to %" PRId64 ", not %" PRId64, name, least, most,
              value);
    return false;
}

static bool require(cw_builder *b, bool condition, const char *message)
{
    if (!condition)
        cw_refuse(b, "%s", message);
    return condition;
}

static bool valid(cw_builder *b, const settings *s)
{
    return in_range(b, "entities", s->entities, 1, CW_MAX_ENTITIES) &&
           in_range(b, "events", s->events, 0, MAX_EVENTS) &&
           in_range(b, "declare", s->declare, 0, 1) && in_range(b, "work", s->work, 0, MAX_WORK) &&
           in_range(b, "state", s->state, 0, CW_MAX_STATE) &&
           in_range(b, "payload", s->payload, 0, CW_MAX_PAYLOAD) &&
           require(b, s->remote >= 0 && s->remote <= 1, "remote must be from 0 to 1") &&
           require(b, isfinite(s->lookahead) && s->lookahead >= 0,
                   "lookahead must be finite and not negative") &&
           require(b, isfinite(s->mean) && s->mean >= 0, "mean must be finite and not negative") &&
           require(b, s->lookahead + s->mean > 0,
                   "lookahead and mean can't both be 0: time would never advance");
}

/* Describes a run of bytes, whose length is known only now. */
static const cw_field *describe_bytes(cw_builder *b, const char *name, int64_t size)
{
    cw_field *fields = cw_build_alloc(b, 2 * sizeof *fields); /* the second ends the list */
    if (fields && size > 0)
        fields[0] = (cw_field){.name = name, .type = CW_BYTES, .size = (size_t)size};
    return fields;
}

static void build(cw_builder *b)
{
    settings asked = ask_for_parameters(b);
    if (!valid(b, &asked))
        return;

    settings *s = cw_build_alloc(b, sizeof *s);
    uint8_t *first_payload = cw_build_alloc(b, (size_t)asked.payload);
    if (!s || (asked.payload > 0 && !first_payload))
        return;
    for (int64_t i = 0; i < asked.payload; i += CACHE_LINE)
        first_payload[i] = (uint8_t)cw_bits(cw_build_random(b));
    *s = asked;
    s->first_payload = first_payload;
    cw_share(b, s);

    cw_type type = {.name = "phold",
                    .state_size = (size_t)s->state,
                    .start = start,
                    .handle = handle,
                    .fields = describe_bytes(b, "counters", s->state)};
    cw_add(b, &type, s->entities);

    const cw_field *payload_fields = describe_bytes(b, "filler", s->payload);
    for (unsigned kind = 0; kind < 1U << KIND_BITS; kind++)
        cw_payload_fields(b, kind, payload_fields);
    if (s->declare)
        cw_lookahead(b, s->lookahead);
}

CW_MODEL(build)
