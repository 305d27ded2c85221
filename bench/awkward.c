/* bench/awkward.c: PHOLD bent into the shapes that trip event queues and Time Warp up. */
#include <cwarp.h>

#include <string.h>

enum { ENTITIES = 1024, EVENTS_EACH = 16 };

typedef enum shape { PLAIN, ONE_TIME, NINE_ORDERS, HOT_ENTITY, LONE_EVENT, SHAPES } shape;

typedef struct {
    shape shape;
    int64_t steps;
} settings;

static double draw_delay(cw_ctx *cw, shape s)
{
    static const double scales[] = {1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1, 10};
    if (s == ONE_TIME)
        return 0;
    double delay = 0.1 + cw_exponential(cw, 0.9);
    return s == NINE_ORDERS ? delay * scales[cw_below(cw, 10)] : delay;
}

static cw_id draw_receiver(cw_ctx *cw, shape s)
{
    if (s == HOT_ENTITY && cw_self(cw) == 0) /* it gets a fifth of all events, and passes them on */
        return (cw_id)cw_below(cw, ENTITIES);
    if (cw_uniform(cw) >= 0.25)
        return cw_self(cw);
    return s == HOT_ENTITY ? 0 : (cw_id)cw_below(cw, ENTITIES);
}

static void start(cw_ctx *cw, void *state)
{
    (void)state;
    const settings *s = cw_shared(cw);
    int events = s->shape == LONE_EVENT ? cw_self(cw) == 0 : EVENTS_EACH;
    for (int i = 0; i < events; i++)
        cw_send(cw, cw_self(cw), draw_delay(cw, s->shape), 0, &(int64_t){1}, sizeof(int64_t));
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    const settings *s = cw_shared(cw);
    int64_t step = *(const int64_t *)e->data + 1;
    ++*(uint64_t *)state;
    cw_id to = draw_receiver(cw, s->shape);
    if (s->shape != ONE_TIME || step <= s->steps)
        cw_send(cw, to, draw_delay(cw, s->shape), 0, &step, sizeof step);
}

static void build(cw_builder *b)
{
    static const char *const names[] = {"plain", "one-time", "nine-orders", "hot", "lone"};
    settings *s = cw_build_alloc(b, sizeof *s);
    const char *name =
        cw_param_text(b, "shape", "plain", "plain, one-time, nine-orders, hot or lone");
    s->steps = cw_param_int(b, "steps", 300, "for one-time: zero-delay hops of each event");
    while (s->shape < SHAPES && strcmp(names[s->shape], name) != 0)
        s->shape++;
    if (s->shape == SHAPES)
        cw_refuse(b, "there is no shape \"%s\"", name);
    cw_share(b, s);
    cw_type node = {
        .name = "node", .state_size = sizeof(uint64_t), .start = start, .handle = handle};
    cw_add(b, &node, ENTITIES);
}

CW_MODEL(build)
