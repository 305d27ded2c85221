/* bench/large_state.c: PHOLD with large states, of which an event changes only a little.
 *
 * Each entity prints a checksum of its bytes at the end, so the fingerprint tells whether rollbacks
 * restored them all. */
#include <cwarp.h>

#include <inttypes.h>

enum { CHANGED_BYTES = 64 };

#define LEAST_DELAY 0.1

typedef struct {
    int64_t entities, events, state, heap;
    double remote;
} settings;

/* With heap=1 the state is only the ref of the block that holds the bytes. */
static uint8_t *bytes_of(cw_ctx *cw, const settings *s, void *state)
{
    return s->heap ? cw_at(cw, *(cw_ref *)state) : state;
}

static double draw_delay(cw_ctx *cw)
{
    return LEAST_DELAY + cw_exponential(cw, 1 - LEAST_DELAY);
}

static void start(cw_ctx *cw, void *state)
{
    const settings *s = cw_shared(cw);
    if (s->heap)
        *(cw_ref *)state = cw_alloc(cw, (size_t)s->state);
    for (int64_t i = 0; i < s->events; i++)
        cw_send(cw, cw_self(cw), draw_delay(cw), 0, NULL, 0);
}

/* Adding an odd number changes every byte, and keeps the trace of any that was wrong before. */
static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    (void)e;
    const settings *s = cw_shared(cw);
    uint8_t *changed = bytes_of(cw, s, state) + cw_below(cw, s->state - CHANGED_BYTES + 1);
    uint8_t step = (uint8_t)cw_bits(cw) | 1;
    for (int i = 0; i < CHANGED_BYTES; i++)
        changed[i] += (uint8_t)(step + 2 * i);

    cw_id to = cw_uniform(cw) < s->remote ? (cw_id)cw_below(cw, s->entities) : cw_self(cw);
    cw_send(cw, to, draw_delay(cw), 0, NULL, 0);
}

static void finish(cw_ctx *cw, void *state)
{
    const settings *s = cw_shared(cw);
    const uint8_t *bytes = bytes_of(cw, s, state);
    uint64_t sum = 0;
    uint64_t sum_of_sums = 0; /* weighs each byte by its place */
    for (int64_t i = 0; i < s->state; i++) {
        sum += bytes[i];
        sum_of_sums += sum;
    }
    cw_print(cw, "%u %" PRIx64 "-%" PRIx64 "\n", cw_self(cw), sum, sum_of_sums);
}

static bool in_range(cw_builder *b, const char *name, double value, double least, double most)
{
    if (value >= least && value <= most)
        return true;
    cw_refuse(b, "%s must be from %.15g to %.15g, not %.15g", name, least, most, value);
    return false;
}

static void build(cw_builder *b)
{
    settings *s = cw_build_alloc(b, sizeof *s);
    cw_field *fields = cw_build_alloc(b, 2 * sizeof *fields); /* the second ends the list */
    if (!s || !fields)
        return;
    s->entities = cw_param_int(b, "entities", 128, "number of entities");
    s->events = cw_param_int(b, "events", 16, "events that each entity starts with; give --end");
    s->remote = cw_param_real(b, "remote", 0.25, "share of events sent to a random entity");
    s->state = cw_param_int(b, "state", 65536, "bytes of state, of which an event changes 64");
    s->heap = cw_param_int(b, "heap", 0, "1 keeps those bytes in a block from cw_alloc");
    if (!in_range(b, "entities", (double)s->entities, 1, CW_MAX_ENTITIES) ||
        !in_range(b, "events", (double)s->events, 0, 1e6) ||
        !in_range(b, "remote", s->remote, 0, 1) ||
        !in_range(b, "state", (double)s->state, CHANGED_BYTES, CW_MAX_STATE) ||
        !in_range(b, "heap", (double)s->heap, 0, 1))
        return;

    fields[0] = s->heap ? (cw_field){"block", CW_U32, 0, sizeof(cw_ref)}
                        : (cw_field){"bytes", CW_BYTES, 0, (size_t)s->state};
    cw_add(b, &(cw_type){"node", fields[0].size, start, handle, finish, .fields = fields},
           s->entities);
    cw_block_fields(b, 0, 1, (const cw_field[]){{"byte", CW_BYTES, 0, 1}, {0}});
    cw_share(b, s);
}

CW_MODEL(build)
