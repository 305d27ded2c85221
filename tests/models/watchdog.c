/* tests/models/watchdog.c: every event cancels a far-off timer and sets another. */
#include <cwarp.h>

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    cw_timer *alarm = state;
    if (e && e->kind == 1)
        cw_fail(cw, "a cancelled timer fired");
    cw_cancel(cw, *alarm);
    *alarm = cw_set_timer(cw, 1e12, 1, NULL, 0);
    cw_id to = cw_bernoulli(cw, 0.01) ? (cw_id)cw_below(cw, cw_count(cw)) : cw_self(cw);
    cw_send(cw, to, 0.5 + cw_uniform(cw), 0, NULL, 0);
}

static void start(cw_ctx *cw, void *state)
{
    handle(cw, state, NULL);
}

static void build(cw_builder *b)
{
    cw_type dog = {.name = "dog", .state_size = sizeof(cw_timer), .start = start, .handle = handle};
    cw_add(b, &dog, 256);
}

CW_MODEL(build)
