/* tests/models/relay.c: one token goes round a ring, so there is never a second event to handle. */
#include <cwarp.h>

#include <inttypes.h>

typedef struct {
    int64_t hops;
    double begin, delay;
} settings;

static void start(cw_ctx *cw, void *state)
{
    (void)state;
    const settings *s = cw_shared(cw);
    if (cw_self(cw) == 0)
        cw_send(cw, 0, s->begin, 0, &(int64_t){1}, sizeof(int64_t));
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    (void)state;
    const settings *s = cw_shared(cw);
    int64_t hop = *(const int64_t *)e->data;
    if (hop++ == s->hops)
        cw_print(cw, "%" PRId64 " hops by time %g\n", s->hops, e->time);
    else
        cw_send(cw, (cw_self(cw) + 1) % cw_count(cw), s->delay, 0, &hop, sizeof hop);
}

static void build(cw_builder *b)
{
    settings *s = cw_build_alloc(b, sizeof *s);
    s->hops = cw_param_int(b, "hops", 0, "events in all; 0 for no end");
    s->begin = cw_param_real(b, "begin", 1, "time of the first");
    s->delay = cw_param_real(b, "delay", 0, "of each hop");
    cw_share(b, s);
    cw_add(b, &(cw_type){.name = "runner", .start = start, .handle = handle},
           cw_param_int(b, "runners", 2, "size of the ring"));
}

CW_MODEL(build)
