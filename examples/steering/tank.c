/* tank.c: water tanks that leak. Once in each unit of time a tank reports its level to an external
 * module, such as controller.py, which answers with the inflow. */
#include <cwarp.h>

enum { CONTROL, POUR };

typedef struct tank {
    double level, inflow;
} tank;

typedef struct pouring {
    double amount;
} pouring;

static void report(cw_ctx *cw, void *state)
{
    cw_request(cw, 1.0, CONTROL, state, sizeof(tank));
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    tank *t = state;
    if (e->kind == POUR) {
        t->level += ((const pouring *)e->data)->amount;
        return;
    }
    t->inflow = e->sender == CW_NO_ANSWER ? 0 : ((const tank *)e->data)->inflow;
    t->level = t->level * 0.75 + t->inflow;
    report(cw, t);
}

static void finish(cw_ctx *cw, void *state)
{
    cw_print(cw, "tank %u holds %.2f\n", cw_self(cw), ((tank *)state)->level);
}

static void build(cw_builder *b)
{
    static const cw_field fields[] = {
        CW_FIELD(tank, level, CW_F64), CW_FIELD(tank, inflow, CW_F64), {0}};
    cw_type type = {.name = "tank",
                    .state_size = sizeof(tank),
                    .fields = fields,
                    .start = report,
                    .handle = handle,
                    .finish = finish};
    cw_add(b, &type, cw_param_int(b, "tanks", 2, "number of tanks"));
    cw_payload_fields(b, CONTROL, fields);
    cw_payload_fields(b, POUR, (cw_field[]){CW_FIELD(pouring, amount, CW_F64), {0}});
}

CW_MODEL(build)
