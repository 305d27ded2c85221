/* models/devs/interconnect.c: Interconnect, from the dxex paper. Every model sends to every other,
 * about every 100 units of time, and so any rollback reaches them all. */
#include "parameters.h"

typedef struct {
    double remaining;
    uint64_t sent, received;
    int64_t jitter;
} node;

typedef struct {
    uint64_t number;
} note;

static const cw_devs_data note_data = CW_DEVS_DATA(note, CW_FIELD(note, number, CW_U64));
static const cw_devs_data node_data =
    CW_DEVS_DATA(node, CW_FIELD(node, remaining, CW_F64), CW_FIELD(node, sent, CW_U64),
                 CW_FIELD(node, received, CW_U64), CW_FIELD(node, jitter, CW_I64));

enum { IN, OUT };
static const cw_devs_port ports[] = {
    {.name = "in", CW_DEVS_IN, &note_data}, {.name = "out", CW_DEVS_OUT, &note_data}, {0}};

static void start(cw_devs *d, void *state)
{
    node *n = state;
    n->remaining = draw_period(d, n->jitter);
}

static double time_advance(cw_devs *d, const void *state)
{
    (void)d;
    return ((const node *)state)->remaining;
}

static void output(cw_devs *d, const void *state)
{
    cw_devs_send(d, OUT, &(note){((const node *)state)->sent}, sizeof(note));
}

static void internal(cw_devs *d, void *state)
{
    ((node *)state)->sent++;
    start(d, state);
}

static void external(cw_devs *d, void *state, double elapsed, cw_devs_bag bag)
{
    (void)d;
    node *n = state;
    n->remaining -= elapsed;
    n->received += bag.count;
}

static void finish(cw_devs *d, const void *state)
{
    const node *n = state;
    cw_devs_print(d, "%s sent %" PRIu64 " received %" PRIu64 "\n", cw_devs_path(d), n->sent,
                  n->received);
}

static const cw_devs_atomic node_type = {.name = "node",
                                         .ports = ports,
                                         .state = &node_data,
                                         .start = start,
                                         .time_advance = time_advance,
                                         .output = output,
                                         .internal = internal,
                                         .external = external,
                                         .finish = finish};

static void build(cw_builder *b)
{
    int64_t width = bounded(b, "width", 40, 1, 4096, "number of models; they run until --end");
    int64_t jitter = bounded(b, "jitter", 25, 0, PERIOD - 1, "most that a period differs from 100");
    bool declares = declares_lookahead(b, true);
    cw_devs *d = cw_devs_begin(b);
    for (int64_t i = 0; i < width; i++) {
        cw_devs_id id =
            cw_devs_add_atomic(d, 0, &node_type, &(node){.jitter = jitter}, "node[%" PRId64 "]", i);
        cw_devs_lookahead(d, id, declares ? (double)(PERIOD - jitter) : 0);
        for (cw_devs_id other = 1; other < id; other++) {
            cw_devs_couple(d, id, "out", other, "in", NULL);
            cw_devs_couple(d, other, "out", id, "in", NULL);
        }
    }
    cw_devs_end(d);
}

CW_MODEL(build)
