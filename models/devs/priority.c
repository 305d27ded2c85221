/* models/devs/priority.c: Priority, from the dxex paper.
 *
 * Every 100 units of time a server sends a message to each of the next m of its n receivers. With
 * probability p a priority message to one of them comes in between, and is served ahead of the
 * rest. The model declares no lookahead. */
#include "parameters.h"

#include <stdio.h>

enum { SERVICE = 80 };

typedef struct {
    int64_t receivers, messages;
    double p;
} settings;

typedef struct {
    bool is_priority;
} request;

typedef struct {
    int64_t next;        /* receiver */
    int64_t priority_at; /* in this period; 0 if there is none, and negative once it has gone */
} server;

typedef struct {
    double remaining;
    uint64_t waiting, served, priority;
} receiver;

static const cw_devs_data request_data =
    CW_DEVS_DATA(request, CW_FIELD(request, is_priority, CW_BOOL));

static void server_plan(cw_devs *d, void *state)
{
    const settings *all = cw_devs_shared(d);
    cw_ctx *random = cw_devs_random(d);
    ((server *)state)->priority_at =
        cw_bernoulli(random, all->p) ? 1 + (int64_t)cw_below(random, PERIOD - 1) : 0;
}

static double server_advance(cw_devs *d, const void *state)
{
    (void)d;
    int64_t at = ((const server *)state)->priority_at;
    return (double)(at > 0 ? at : PERIOD + at);
}

static void server_output(cw_devs *d, const void *state)
{
    const settings *all = cw_devs_shared(d);
    const server *s = state;
    if (s->priority_at > 0)
        cw_devs_send(d, (uint32_t)cw_below(cw_devs_random(d), all->receivers), &(request){true},
                     sizeof(request));
    for (int64_t i = 0; s->priority_at <= 0 && i < all->messages; i++)
        cw_devs_send(d, (uint32_t)((s->next + i) % all->receivers), &(request){false},
                     sizeof(request));
}

static void server_internal(cw_devs *d, void *state)
{
    const settings *all = cw_devs_shared(d);
    server *s = state;
    if (s->priority_at > 0) {
        s->priority_at = -s->priority_at;
        return;
    }
    s->next = (s->next + all->messages) % all->receivers;
    server_plan(d, s);
}

static double receiver_advance(cw_devs *d, const void *state)
{
    (void)d;
    const receiver *r = state;
    return r->waiting ? r->remaining : INFINITY;
}

static void receiver_internal(cw_devs *d, void *state)
{
    (void)d;
    receiver *r = state;
    r->waiting--;
    r->served++;
    r->remaining = SERVICE;
}

/* A priority message is served at once, and the one that it interrupts starts again. */
static void receiver_external(cw_devs *d, void *state, double elapsed, cw_devs_bag bag)
{
    (void)d;
    receiver *r = state;
    r->remaining = r->waiting ? r->remaining - elapsed : SERVICE;
    for (size_t i = 0; i < bag.count; i++, r->waiting++) {
        if (((const request *)bag.messages[i].data)->is_priority) {
            r->priority++;
            r->remaining = 0;
        }
    }
}

static void receiver_finish(cw_devs *d, const void *state)
{
    const receiver *r = state;
    cw_devs_print(d, "%s served %" PRIu64 ", %" PRIu64 " with priority\n", cw_devs_path(d),
                  r->served, r->priority);
}

static const cw_devs_data server_data =
    CW_DEVS_DATA(server, CW_FIELD(server, next, CW_I64), CW_FIELD(server, priority_at, CW_I64));
static const cw_devs_data receiver_data = CW_DEVS_DATA(
    receiver, CW_FIELD(receiver, remaining, CW_F64), CW_FIELD(receiver, waiting, CW_U64),
    CW_FIELD(receiver, served, CW_U64), CW_FIELD(receiver, priority, CW_U64));
static const cw_devs_atomic receiver_type = {
    .name = "receiver",
    .ports = (const cw_devs_port[]){{.name = "in", CW_DEVS_IN, &request_data}, {0}},
    .state = &receiver_data,
    .time_advance = receiver_advance,
    .internal = receiver_internal,
    .external = receiver_external,
    .finish = receiver_finish};

/* The number of ports is known only now, so the type lives in the builder's memory. */
typedef struct {
    settings settings;
    cw_devs_port ports[2];
    cw_devs_atomic server_type;
} description;

static void build(cw_builder *b)
{
    settings s = {.receivers = bounded(b, "n", 16, 1, CW_DEVS_MAX_PORTS, "receivers")};
    s.messages = bounded(b, "m", 9, 0, s.receivers, "messages in each period, until --end");
    s.p = probability(b, "p", 0.1, "probability of a priority message in a period");
    cw_devs *d = cw_devs_begin(b);
    description *all = cw_build_alloc(b, sizeof *all);
    if (!all)
        return;
    *all = (description){s,
                         {{"out", CW_DEVS_OUT, &request_data, (uint32_t)s.receivers}},
                         {"server", all->ports, &server_data, NULL, server_plan, server_advance,
                          server_output, .internal = server_internal}};
    cw_devs_share(d, &all->settings);

    cw_devs_id source = cw_devs_add_atomic(d, 0, &all->server_type, NULL, "server");
    for (int64_t i = 0; i < s.receivers; i++) {
        char port[32];
        snprintf(port, sizeof port, "out[%" PRId64 "]", i);
        cw_devs_id id = cw_devs_add_atomic(d, 0, &receiver_type, NULL, "receiver[%" PRId64 "]", i);
        cw_devs_couple(d, source, port, id, "in", NULL);
    }
    cw_devs_end(d);
}

CW_MODEL(build)
