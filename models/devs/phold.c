/* models/devs/phold.c: PHOLD in DEVS. Each node has an output to every other.
 *
 * A node holds jobs. When one is due it goes to another node, or stays and is due again. Times are
 * multiples of 2^-20, so that subtracting them is exact and input can't nudge an output. */
#include "parameters.h"

#include <stdio.h>

#define TICKS 0x1p20

typedef struct {
    int64_t nodes, events;
    double remote, lookahead, mean;
} settings;

typedef struct {
    double due;
    uint64_t to;
} job;

typedef struct {
    uint64_t index, handled;
} node;

enum { IN, FIRST_OUT };

/* The list is in order of time, with the first job last. */
static void take_job(cw_devs *d, const node *n, size_t count)
{
    const settings *s = cw_devs_shared(d);
    cw_ctx *random = cw_devs_random(d);
    double delay = s->lookahead + cw_exponential(random, s->mean);
    job taken = {cw_devs_now(d) + (double)(int64_t)(delay * TICKS + 1) / TICKS,
                 cw_uniform(random) < s->remote ? cw_below(random, s->nodes) : n->index};
    job *jobs = cw_devs_resize(d, count + 1);
    if (!jobs)
        return;
    for (; count && jobs[count - 1].due <= taken.due; count--)
        jobs[count] = jobs[count - 1];
    jobs[count] = taken;
}

static const job *first_job(cw_devs *d)
{
    return (const job *)cw_devs_items(d) + cw_devs_item_count(d) - 1;
}

static void start(cw_devs *d, void *state)
{
    for (int64_t i = 0; i < ((const settings *)cw_devs_shared(d))->events; i++)
        take_job(d, state, (size_t)i);
}

static double time_advance(cw_devs *d, const void *state)
{
    (void)state;
    return cw_devs_item_count(d) ? first_job(d)->due - cw_devs_now(d) : INFINITY;
}

static void output(cw_devs *d, const void *state)
{
    uint64_t to = first_job(d)->to;
    if (to != ((const node *)state)->index)
        cw_devs_send(d, FIRST_OUT + (uint32_t)to, NULL, 0);
}

static void internal(cw_devs *d, void *state)
{
    node *n = state;
    size_t others = cw_devs_item_count(d) - 1;
    n->handled++;
    if (first_job(d)->to == n->index)
        take_job(d, n, others);
    else
        cw_devs_resize(d, others);
}

static void external(cw_devs *d, void *state, double elapsed, cw_devs_bag bag)
{
    (void)elapsed;
    for (size_t i = 0; i < bag.count; i++)
        take_job(d, state, cw_devs_item_count(d));
}

static void finish(cw_devs *d, const void *state)
{
    const node *n = state;
    if (n->index == 0)
        cw_devs_print(d, "%s handled %" PRIu64 "\n", cw_devs_path(d), n->handled);
}

static const cw_devs_data job_data =
    CW_DEVS_DATA(job, CW_FIELD(job, due, CW_F64), CW_FIELD(job, to, CW_U64));
static const cw_devs_data node_data =
    CW_DEVS_DATA(node, CW_FIELD(node, index, CW_U64), CW_FIELD(node, handled, CW_U64));

/* The number of ports is known only now, so the type lives in the builder's memory. */
typedef struct {
    settings settings;
    cw_devs_port ports[3];
    cw_devs_atomic type;
} description;

static settings ask_for_parameters(cw_builder *b)
{
    settings s = {0};
    s.nodes = bounded(b, "nodes", 256, 1, 4096, "number of nodes");
    s.events = bounded(b, "events", 16, 0, 10000, "jobs that each starts with, so give --end");
    s.remote = probability(b, "remote", 0.25, "share of jobs sent to a uniformly random node");
    s.lookahead = cw_param_real(b, "lookahead", 0.1, "fixed part of every delay");
    s.mean = cw_param_real(b, "mean", 0.9, "mean of the exponential part of every delay");
    if (!(s.lookahead >= 0 && s.lookahead <= 1e6 && s.mean > 0 && s.mean <= 1e6))
        cw_refuse(b, "lookahead must be from 0 to 1e6, and mean above 0 and at most 1e6");
    return s;
}

static void build(cw_builder *b)
{
    settings s = ask_for_parameters(b);
    bool declares = declares_lookahead(b, false);
    cw_devs *d = cw_devs_begin(b);
    description *all = cw_build_alloc(b, sizeof *all);
    if (!all)
        return;
    *all = (description){s,
                         {{.name = "in"}, {"out", CW_DEVS_OUT, NULL, (uint32_t)s.nodes}},
                         {"node", all->ports, &node_data, &job_data, start, time_advance, output,
                          internal, external, .finish = finish}};
    cw_devs_share(d, &all->settings);

    for (uint64_t i = 0; i < (uint64_t)s.nodes; i++) {
        cw_devs_id id = cw_devs_add_atomic(d, 0, &all->type, &(node){i, 0}, "node[%" PRIu64 "]", i);
        cw_devs_lookahead(d, id, declares ? s.lookahead : 0);
    }
    for (int64_t to = 0; to < s.nodes; to++) {
        char port[32];
        snprintf(port, sizeof port, "out[%" PRId64 "]", to);
        for (int64_t from = 0; from < s.nodes; from++)
            if (from != to) /* identities count from 1 */
                cw_devs_couple(d, from + 1, port, to + 1, "in", NULL);
    }
    cw_devs_end(d);
}

CW_MODEL(build)
