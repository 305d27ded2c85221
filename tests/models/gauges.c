/* tests/models/gauges.c: entities with fields to watch, which they print at the end. Some of its
 * names are markup, and one is not UTF-8. */
#include <cwarp.h>

typedef struct gauge {
    uint32_t seen;
    int32_t level;
} gauge;

static cw_stat jumps, levels;

static void start(cw_ctx *cw, void *state)
{
    (void)state;
    cw_send(cw, cw_self(cw), 1.0, 0, NULL, 0);
}

static void handle(cw_ctx *cw, void *state, const cw_event *event)
{
    (void)event;
    gauge *self = state;
    self->seen++;
    int32_t jump = (int32_t)cw_below(cw, 7) - 3;
    self->level += jump;
    cw_observe(cw, jumps, jump);
    cw_level(cw, levels, self->level);
    cw_send(cw, (cw_id)cw_below(cw, cw_count(cw)), cw_exponential(cw, 1.0), 0, NULL, 0);
}

static void finish(cw_ctx *cw, void *state)
{
    const gauge *self = state;
    cw_print(cw, "%u %d\n", self->seen, self->level);
}

static void build(cw_builder *b)
{
    jumps = cw_statistic(b, "jump", "a change of level");
    levels = cw_statistic(b, "<u>level", "over time");
    cw_field fields[] = {CW_FIELD(gauge, seen, CW_U32), CW_FIELD(gauge, level, CW_I32), {0}};
    cw_type type = {"gauge", sizeof(gauge), start, handle, finish, fields, NULL};
    cw_add(b, &type, cw_param_int(b, "gauges", 14, "number of plain gauges"));
    type.name = "</script><b>";
    type.fields = (cw_field[]){{"<i>\xff", CW_U32, 0, sizeof(uint32_t)}, fields[1], {0}};
    cw_add(b, &type, 2);
}

CW_MODEL(build)
