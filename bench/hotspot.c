/* bench/hotspot.c: a ring on which most events crowd into one region, which moves round.
 *
 * The region is a function of time alone. Hot events hop between neighbours within it, and one that
 * it leaves behind jumps to its front. Cold events wander over the whole ring. Any fixed split into
 * arcs thus leaves one LP with most of the work, and never the same LP for long. */
#include <cwarp.h>

#include <math.h>

enum { COLD, HOT };
enum { REACH = 2 }; /* of a neighbourly hop, either way */

typedef struct {
    int64_t entities, width, cold_events, hot_events, work;
    double period, lookahead, remote;
} settings;

typedef struct {
    uint64_t handled;
    uint32_t digest; /* of the busy work */
} node;

static int64_t on_ring(const settings *s, int64_t position)
{
    return (position % s->entities + s->entities) % s->entities;
}

static int64_t region_start(const settings *s, double time)
{
    double laps = time / s->period;
    return (int64_t)((laps - floor(laps)) * (double)s->entities);
}

static int64_t draw_below(cw_ctx *cw, int64_t n)
{
    return (int64_t)cw_below(cw, (uint64_t)n);
}

/* The region's ends join up, which keeps its events evenly spread as it moves. */
static int64_t draw_receiver(cw_ctx *cw, const settings *s, unsigned kind, double arrival)
{
    int64_t first = kind == HOT ? region_start(s, arrival) : 0;
    int64_t width = kind == HOT ? s->width : s->entities;
    if (cw_uniform(cw) < s->remote)
        return on_ring(s, first + draw_below(cw, width));
    int64_t offset = on_ring(s, cw_self(cw) - first);
    if (offset >= width) /* left behind */
        offset -= s->entities;
    offset += draw_below(cw, 2 * REACH + 1) - REACH;
    return on_ring(s, first + (offset % width + width) % width);
}

static void pass_on(cw_ctx *cw, const settings *s, unsigned kind)
{
    double delay = s->lookahead + cw_exponential(cw, 1 - s->lookahead);
    cw_send(cw, (cw_id)draw_receiver(cw, s, kind, cw_now(cw) + delay), delay, kind, NULL, 0);
}

static void start(cw_ctx *cw, void *state)
{
    (void)state;
    const settings *s = cw_shared(cw);
    for (int64_t i = 0; i < s->cold_events; i++)
        pass_on(cw, s, COLD);
    for (int64_t i = 0; cw_self(cw) < s->width && i < s->hot_events; i++)
        pass_on(cw, s, HOT);
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    const settings *s = cw_shared(cw);
    node *n = state;
    uint32_t digest = n->digest;
    for (int64_t i = 0; i < s->work; i++)
        digest = (digest ^ (uint32_t)i) * UINT32_C(0x9e3779b1);
    n->digest = digest;
    n->handled++;
    pass_on(cw, s, e->kind);
}

static const cw_type node_type = {
    .name = "node",
    .state_size = sizeof(node),
    .start = start,
    .handle = handle,
    .fields =
        (const cw_field[]){CW_FIELD(node, handled, CW_U64), CW_FIELD(node, digest, CW_U32), {0}},
};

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
    if (!s)
        return;
    s->entities = cw_param_int(b, "entities", 1024, "entities in the ring");
    double region = cw_param_real(b, "region", 0.125, "share of the ring that is hot");
    s->period = cw_param_real(b, "period", 400, "time in which the hot region goes round once");
    s->cold_events = cw_param_int(b, "cold", 1, "wandering events per entity; give --end");
    s->hot_events = cw_param_int(b, "hot", 64, "further events per entity of the hot region");
    s->remote = cw_param_real(b, "remote", 0.02, "share of events that go beyond the neighbours");
    s->lookahead =
        cw_param_real(b, "lookahead", 0.1, "fixed part of a delay, of mean 1; 0 declares none");
    s->work = cw_param_int(b, "work", 5000, "iterations of a spin per event, each about 1 ns");
    if (!in_range(b, "entities", (double)s->entities, 1, CW_MAX_ENTITIES) ||
        !in_range(b, "region", region, 0, 1) || !in_range(b, "period", s->period, 1e-3, 1e12) ||
        !in_range(b, "cold", (double)s->cold_events, 0, 1e6) ||
        !in_range(b, "hot", (double)s->hot_events, 0, 1e6) ||
        !in_range(b, "remote", s->remote, 0, 1) ||
        !in_range(b, "lookahead", s->lookahead, 0, 0.99) ||
        !in_range(b, "work", (double)s->work, 0, 1e9))
        return;
    s->width = (int64_t)fmax(1, region * (double)s->entities);

    cw_add(b, &node_type, s->entities);
    if (s->lookahead > 0)
        cw_lookahead(b, s->lookahead);
    cw_share(b, s);
}

CW_MODEL(build)
