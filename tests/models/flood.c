/* tests/models/flood.c: a quick source floods a slow sink, which never answers. */
#include <cwarp.h>

typedef struct {
    int64_t payload, work, print;
    const char *filler;
} settings;

static void start_source(cw_ctx *cw, void *state)
{
    (void)state;
    cw_send(cw, 0, 1, 0, NULL, 0);
}

static void handle_source(cw_ctx *cw, void *state, const cw_event *e)
{
    (void)state;
    const settings *s = cw_shared(cw);
    cw_send(cw, 1, 1, 0, s->filler, (size_t)s->payload);
    cw_send(cw, 0, 1, 0, NULL, 0);
    if (s->print)
        cw_print(cw, "%*.0f\n", (int)s->print, e->time);
}

static void handle_sink(cw_ctx *cw, void *state, const cw_event *e)
{
    const settings *s = cw_shared(cw);
    uint64_t *digest = state;
    for (int64_t i = 0; i < s->work; i++)
        *digest = (*digest ^ e->size ^ *digest >> 29) * 0x9e3779b97f4a7c15U;
}

static void build(cw_builder *b)
{
    settings *s = cw_build_alloc(b, sizeof *s);
    s->payload = cw_param_int(b, "payload", 0, "bytes in each event");
    s->work = cw_param_int(b, "work", 200, "the sink's iterations for each");
    s->print = cw_param_int(b, "print", 0, "bytes that the source prints for each");
    s->filler = cw_build_alloc(b, (size_t)s->payload);
    cw_share(b, s);
    cw_add(b, &(cw_type){.name = "source", .start = start_source, .handle = handle_source}, 1);
    cw_add(b, &(cw_type){.name = "sink", .state_size = 8, .handle = handle_sink}, 1);
    if (cw_param_int(b, "declare", 0, "1 declares the one link"))
        cw_link(b, 0, 1, 1);
}

CW_MODEL(build)
