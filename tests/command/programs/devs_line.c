/* devs_line.c: the model of the PythonPDEVS traces, with time in hundredths. */
#include <cwarp_devs.h>

typedef struct {
    double remaining, delay;
} station;

typedef struct {
    int32_t size;
} event;

static const cw_devs_data station_data =
    CW_DEVS_DATA(station, CW_FIELD(station, remaining, CW_F64), CW_FIELD(station, delay, CW_F64));
static const cw_devs_data event_data = CW_DEVS_DATA(event, CW_FIELD(event, size, CW_I32));
static const cw_devs_port ports[] = {{.name = "inport", CW_DEVS_IN, &event_data},
                                     {.name = "outport", CW_DEVS_OUT, &event_data},
                                     {0}};

static double time_advance(cw_devs *d, const void *state)
{
    (void)d;
    return ((const station *)state)->remaining;
}

static void output(cw_devs *d, const void *state)
{
    (void)state;
    cw_devs_send(d, 1, &(event){1}, sizeof(event));
}

static void go_idle(cw_devs *d, void *state)
{
    (void)d;
    ((station *)state)->remaining = INFINITY;
}

static void take(cw_devs *d, void *state, double elapsed, cw_devs_bag bag)
{
    (void)d;
    (void)elapsed;
    (void)bag;
    station *s = state;
    s->remaining = s->delay;
}

static const cw_devs_atomic generator = {"generator", ports, &station_data,
                                         .time_advance = time_advance, .output = output};
static const cw_devs_atomic processor = {.name = "processor",
                                         .ports = ports,
                                         .state = &station_data,
                                         .time_advance = time_advance,
                                         .output = output,
                                         .internal = go_idle,
                                         .external = take};
static const cw_devs_coupled box = {.ports = ports};

static cw_devs_id add_processors(cw_devs *d, cw_devs_id chain, int count, double delay,
                                 bool declare)
{
    cw_devs_id group = cw_devs_add_coupled(d, chain, &box, "CoupledProcessor_%d", count);
    cw_devs_id last = group;
    for (int i = 0; i < count; i++) {
        cw_devs_id id =
            cw_devs_add_atomic(d, group, &processor, &(station){INFINITY, delay}, "Processor%d", i);
        cw_devs_lookahead(d, id, declare ? delay : 0); /* true, since none is ever interrupted */
        cw_devs_couple(d, last, i ? "outport" : "inport", id, "inport", NULL);
        last = id;
    }
    cw_devs_couple(d, last, "outport", group, "outport", NULL);
    return group;
}

static void build(cw_builder *b)
{
    double delay = (double)cw_param_int(b, "delay", 66, "of the first two processors");
    bool declare = cw_param_int(b, "declare", 0, "whether to declare lookahead");
    cw_devs *d = cw_devs_begin(b);
    cw_devs_id chain = cw_devs_add_coupled(d, 0, &box, "Chain");
    cw_devs_id source = cw_devs_add_coupled(d, chain, &box, "CoupledGenerator");
    cw_devs_id id = cw_devs_add_atomic(d, source, &generator, &(station){100, 0}, "Generator");
    cw_devs_lookahead(d, id, declare ? 100 : 0);
    cw_devs_couple(d, id, "outport", source, "outport", NULL);
    cw_devs_id two = add_processors(d, chain, 2, delay, declare);
    cw_devs_couple(d, source, "outport", two, "inport", NULL);
    cw_devs_couple(d, two, "outport", add_processors(d, chain, 3, 30, declare), "inport", NULL);
    cw_devs_end(d);
}

CW_MODEL(build)
