/* models/network/router.c: a router originates, forwards and receives packets, and counts them. */
#include "network.h"

#include <math.h>

/* All routers report at the multiples of one interval, so their tallies add up to a snapshot. One
 * with nothing to tell stays silent, which lets a run end by itself. */
static void count(cw_ctx *cw, const network *net, router *r, tally news)
{
    add_tally(&r->unreported, &news);
    if (r->reporting)
        return;
    r->reporting = true;
    double now = cw_now(cw);
    double due = (floor(now / net->report_interval) + 1) * net->report_interval;
    cw_send_at(cw, cw_self(cw), due > now ? due : now, REPORT_DUE, NULL, 0);
}

static void report(cw_ctx *cw, const network *net, router *r)
{
    r->unreported.until = cw_now(cw);
    cw_send(cw, net->collector, net->report_delay, REPORT, &r->unreported, sizeof(tally));
    r->unreported = (tally){0};
    r->reporting = false;
}

static void deliver(cw_ctx *cw, const network *net, router *r, packet p)
{
    double latency = cw_now(cw) - p.sent;
    cw_observe(cw, net->latency, latency);
    cw_observe(cw, net->hops, p.hops);
    count(cw, net, r,
          (tally){.delivered = 1,
                  .hops = p.hops,
                  .latency_sum = latency,
                  .latency_min = latency,
                  .latency_max = latency});
}

static void forward(cw_ctx *cw, const network *net, router *r, packet p)
{
    uint16_t route = ((const uint16_t *)cw_at(cw, r->routes))[p.destination];
    if (!route) { /* only in a run of events that will be rolled back */
        cw_fail(cw, "has no route to router %u", p.destination);
        return;
    }
    port *out = (port *)cw_at(cw, r->ports) + (route - 1);
    if (out->idle_at - cw_now(cw) > net->longest_wait) {
        cw_observe(cw, net->drops, p.hops);
        count(cw, net, r, (tally){.dropped = 1});
        return;
    }
    p.hops++;
    transmit(cw, wires_of(net, cw_self(cw)) + (route - 1), out, net->packet_time, PACKET, &p,
             sizeof p);
}

/* Schedules the next packet of this router's own, if there is one. For all pairs each router goes
 * round the addresses from its own, so that they don't all send to the same one at once. */
static void plan_packet(cw_ctx *cw, const network *net, router *r)
{
    const uint16_t *routes = cw_at(cw, r->routes);
    cw_id self = cw_self(cw);
    if (r->reachable == 0)
        return;
    do {
        r->next_destination = net->random_traffic
                                  ? (address)cw_below(cw, net->router_count)
                                  : (address)((r->next_destination + 1U) % net->router_count);
        if (r->next_destination == self && !net->random_traffic)
            return;
    } while (!routes[r->next_destination]);
    double delay =
        net->random_traffic ? cw_exponential(cw, net->packet_interval) : net->packet_interval;
    cw_send(cw, self, delay, PACKET_DUE, NULL, 0);
}

static void originate(cw_ctx *cw, const network *net, router *r)
{
    count(cw, net, r, (tally){.sent = 1});
    forward(cw, net, r, (packet){.sent = cw_now(cw), .destination = r->next_destination});
    plan_packet(cw, net, r);
}

static void start_router(cw_ctx *cw, void *state)
{
    const network *net = cw_shared(cw);
    router *r = state;
    r->ports = cw_alloc_kind(cw, PORTS, port_count(net, cw_self(cw)) * sizeof(port));
    r->next_destination = (address)cw_self(cw);
    if (start_routing(cw, r))
        plan_packet(cw, net, r);
}

static uint32_t spin(uint32_t digest, int64_t work)
{
    for (int64_t i = 0; i < work; i++)
        digest = (digest ^ (uint32_t)i) * UINT32_C(0x9e3779b1);
    return digest;
}

static void handle_router(cw_ctx *cw, void *state, const cw_event *e)
{
    const network *net = cw_shared(cw);
    router *r = state;
    r->digest = spin(r->digest, net->work);
    if (e->kind == PACKET) {
        const packet *p = e->data;
        if (p->destination == cw_self(cw))
            deliver(cw, net, r, *p);
        else
            forward(cw, net, r, *p);
    } else if (e->kind == PACKET_DUE) {
        originate(cw, net, r);
    } else if (e->kind == REPORT_DUE) {
        report(cw, net, r);
    } else if (hear_advert(cw, r, e)) {
        plan_packet(cw, net, r);
    }
}

const cw_type router_type = {
    .name = "router",
    .state_size = sizeof(router),
    .start = start_router,
    .handle = handle_router,
    .fields = (const cw_field[]){CW_FIELD(router, ports, CW_U32),
                                 CW_FIELD(router, routes, CW_U32),
                                 CW_FIELD(router, fresh, CW_U32),
                                 CW_FIELD(router, fresh_count, CW_U16),
                                 CW_FIELD(router, awaited, CW_U16),
                                 CW_FIELD(router, reachable, CW_U16),
                                 CW_FIELD(router, next_destination, CW_U16),
                                 CW_FIELD(router, digest, CW_U32),
                                 CW_FIELD(router, reporting, CW_BOOL),
                                 CW_FIELD(router, unreported.until, CW_F64),
                                 CW_FIELD(router, unreported.sent, CW_U64),
                                 CW_FIELD(router, unreported.delivered, CW_U64),
                                 CW_FIELD(router, unreported.dropped, CW_U64),
                                 CW_FIELD(router, unreported.hops, CW_U64),
                                 CW_FIELD(router, unreported.latency_sum, CW_F64),
                                 CW_FIELD(router, unreported.latency_min, CW_F64),
                                 CW_FIELD(router, unreported.latency_max, CW_F64),
                                 {0}},
};

void describe_messages_and_blocks(cw_builder *b)
{
    static const cw_field advert_fields[] = {{"addresses", CW_U16, 0, MAX_NODES * sizeof(address)},
                                             {0}};
    static const cw_field packet_fields[] = {CW_FIELD(packet, sent, CW_F64),
                                             CW_FIELD(packet, destination, CW_U16),
                                             CW_FIELD(packet, hops, CW_U16),
                                             {0}};
    static const cw_field short_fields[] = {{"entry", CW_U16, 0, sizeof(uint16_t)}, {0}};
    static const cw_field port_fields[] = {
        CW_FIELD(port, idle_at, CW_F64),     CW_FIELD(port, early, CW_U32),
        CW_FIELD(port, early_count, CW_U16), CW_FIELD(port, heard, CW_BOOL),
        CW_FIELD(port, finished, CW_BOOL),   {0}};
    cw_payload_fields(b, ADVERT, advert_fields);
    cw_payload_fields(b, PACKET, packet_fields);
    cw_payload_fields(b, REPORT, collector_type.fields);
    cw_block_fields(b, SHORTS, sizeof(uint16_t), short_fields);
    cw_block_fields(b, PORTS, sizeof(port), port_fields);
}
