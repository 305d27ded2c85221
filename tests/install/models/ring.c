/* ring.c: tokens hop round a ring, as in Ring.java. */
#include <cwarp.h>

static void pass_on(cw_ctx *cw, void *state)
{
    (void)state;
    cw_send(cw, (cw_self(cw) + 1) % cw_count(cw), cw_exponential(cw, 1.0), 0, NULL, 0);
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    (void)e;
    pass_on(cw, state);
}

static void build(cw_builder *b)
{
    cw_add(b, &(cw_type){.name = "node", .start = pass_on, .handle = handle}, 4);
}

CW_MODEL(build)
