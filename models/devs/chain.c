/* models/devs/chain.c: the timed DEVStone of the dxex paper. A generator feeds a chain of
 * width x depth processors, each with a queue, in nested coupled models. */
#include "parameters.h"

#include <string.h>

typedef struct {
    uint64_t number;
    double service; /* drawn on arrival, so that later input can't change it */
} job;

typedef struct {
    double remaining;
    uint64_t jobs;
    int64_t jitter;
} station;

static const cw_devs_data job_data =
    CW_DEVS_DATA(job, CW_FIELD(job, number, CW_U64), CW_FIELD(job, service, CW_F64));
static const cw_devs_data station_data =
    CW_DEVS_DATA(station, CW_FIELD(station, remaining, CW_F64), CW_FIELD(station, jobs, CW_U64),
                 CW_FIELD(station, jitter, CW_I64));

enum { IN, OUT };
static const cw_devs_port ports[] = {
    {.name = "in", CW_DEVS_IN, &job_data}, {.name = "out", CW_DEVS_OUT, &job_data}, {0}};

static double remaining(cw_devs *d, const void *state)
{
    (void)d;
    return ((const station *)state)->remaining;
}

static void generator_output(cw_devs *d, const void *state)
{
    cw_devs_send(d, OUT, &(job){((const station *)state)->jobs, 0}, sizeof(job));
}

static void generator_internal(cw_devs *d, void *state)
{
    (void)d;
    ((station *)state)->jobs++;
}

static void processor_output(cw_devs *d, const void *state)
{
    (void)state;
    cw_devs_send(d, OUT, cw_devs_items(d), sizeof(job));
}

static void processor_internal(cw_devs *d, void *state)
{
    station *s = state;
    job *queue = cw_devs_items(d);
    size_t left = cw_devs_item_count(d) - 1;
    memmove(queue, queue + 1, left * sizeof *queue);
    s->remaining = left ? queue[0].service : INFINITY;
    s->jobs++;
    cw_devs_resize(d, left);
}

static void processor_external(cw_devs *d, void *state, double elapsed, cw_devs_bag bag)
{
    station *s = state;
    size_t waiting = cw_devs_item_count(d);
    job *queue = cw_devs_resize(d, waiting + bag.count);
    if (!queue)
        return;
    for (size_t i = 0; i < bag.count; i++)
        queue[waiting + i] =
            (job){((const job *)bag.messages[i].data)->number, draw_period(d, s->jitter)};
    s->remaining = waiting ? s->remaining - elapsed : queue[0].service;
}

static void sink_external(cw_devs *d, void *state, double elapsed, cw_devs_bag bag)
{
    (void)d;
    (void)elapsed;
    ((station *)state)->jobs += bag.count;
}

static void sink_finish(cw_devs *d, const void *state)
{
    cw_devs_print(d, "jobs %" PRIu64 "\n", ((const station *)state)->jobs);
}

static const cw_devs_atomic generator = {.name = "generator",
                                         .ports = ports,
                                         .state = &station_data,
                                         .time_advance = remaining,
                                         .output = generator_output,
                                         .internal = generator_internal};
static const cw_devs_atomic processor = {.name = "processor",
                                         .ports = ports,
                                         .state = &station_data,
                                         .item = &job_data,
                                         .time_advance = remaining,
                                         .output = processor_output,
                                         .internal = processor_internal,
                                         .external = processor_external};
static const cw_devs_atomic sink = {.name = "sink",
                                    .ports = ports,
                                    .state = &station_data,
                                    .external = sink_external,
                                    .finish = sink_finish};
static const cw_devs_coupled level = {.ports = ports};

static void build(cw_builder *b)
{
    int64_t width = bounded(b, "width", 40, 1, 2000, "processors of each level");
    int64_t depth = bounded(b, "depth", 40, 1, 2000, "levels");
    int64_t jitter = bounded(b, "jitter", 0, 0, PERIOD - 1, "most that a service differs from 100");
    bool declares = declares_lookahead(b, true);
    cw_devs *d = cw_devs_begin(b);

    cw_devs_id source = cw_devs_add_atomic(d, 0, &generator, &(station){PERIOD, 0, 0}, "generator");
    cw_devs_lookahead(d, source, declares ? PERIOD : 0);
    cw_devs_id top = cw_devs_add_coupled(d, 0, &level, "chain");
    cw_devs_couple(d, source, "out", top, "in", NULL);
    for (cw_devs_id parent = top; depth--;) {
        cw_devs_id last = parent;
        for (int64_t i = 0; i < width; i++) {
            cw_devs_id id =
                cw_devs_add_atomic(d, parent, &processor, &(station){INFINITY, 0, jitter},
                                   "processor[%" PRId64 "]", i);
            cw_devs_lookahead(d, id, declares ? (double)(PERIOD - jitter) : 0);
            cw_devs_couple(d, last, i ? "out" : "in", id, "in", NULL);
            last = id;
        }
        cw_devs_id inner = depth ? cw_devs_add_coupled(d, parent, &level, "inner") : last;
        if (depth)
            cw_devs_couple(d, last, "out", inner, "in", NULL);
        cw_devs_couple(d, inner, "out", parent, "out", NULL);
        parent = inner;
    }
    cw_devs_couple(d, top, "out", cw_devs_add_atomic(d, 0, &sink, NULL, "sink"), "in", NULL);
    cw_devs_end(d);
}

CW_MODEL(build)
