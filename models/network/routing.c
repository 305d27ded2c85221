/* models/network/routing.c: routers learn least-hop routes from their neighbours' adverts.
 *
 * This is distance-vector routing in rounds. In round k a router advertises the addresses that are
 * exactly k hops away, and waits for each neighbour to do the same. What it hadn't heard of before
 * is k + 1 hops away, by the neighbour that named it first. A router that learns nothing in a round
 * knows all that it can reach, and says so with an empty advert. Waiting for the neighbours alone
 * keeps the rounds in step, and none is ever more than one ahead.
 *
 * Invariant: a route is final once learnt, and the next router on it learnt its own before. So an
 * address crosses each link once, and traffic can start while others are still learning. */
#include "network.h"

#include <stdlib.h>
#include <string.h>

/* A router's blocks and wires, for the length of one handler. */
typedef struct learner {
    cw_ctx *cw;
    const network *net;
    router *router;
    const wire *wires;
    port *ports;
    uint32_t port_count;
    uint16_t *routes;
    address *fresh;
} learner;

static learner learner_of(cw_ctx *cw, router *r)
{
    const network *net = cw_shared(cw);
    return (learner){.cw = cw,
                     .net = net,
                     .router = r,
                     .wires = wires_of(net, cw_self(cw)),
                     .ports = cw_at(cw, r->ports),
                     .port_count = port_count(net, cw_self(cw)),
                     .routes = cw_at(cw, r->routes),
                     .fresh = cw_at(cw, r->fresh)};
}

static void learn(const learner *l, port *from, const address *addresses, size_t count)
{
    router *r = l->router;
    cw_id self = cw_self(l->cw);
    for (const address *a = addresses; a < addresses + count; a++) {
        if (*a != self && !l->routes[*a]) {
            l->routes[*a] = (uint16_t)(1 + (from - l->ports));
            l->fresh[r->fresh_count++] = *a;
            r->reachable++;
        }
    }
    from->heard = true;
    from->finished = count == 0;
    r->awaited--;
}

static void advertise(const learner *l)
{
    size_t size = l->router->fresh_count * sizeof(address);
    double duration = (double)(HEADER_BYTES + size) * l->net->byte_time;
    for (uint32_t i = 0; i < l->port_count; i++)
        if (!l->ports[i].finished)
            transmit(l->cw, &l->wires[i], &l->ports[i], duration, ADVERT, l->fresh, size);
}

static void begin_round(const learner *l)
{
    l->router->fresh_count = 0;
    for (port *p = l->ports; p < l->ports + l->port_count; p++) {
        if (p->finished)
            continue;
        p->heard = false;
        l->router->awaited++;
        if (p->early) {
            learn(l, p, cw_at(l->cw, p->early), p->early_count);
            cw_free(l->cw, p->early);
            p->early = 0;
        }
    }
}

static void stop_learning(const learner *l)
{
    for (port *p = l->ports; p < l->ports + l->port_count; p++) {
        cw_free(l->cw, p->early);
        p->early = 0;
    }
    cw_free(l->cw, l->router->fresh);
    l->router->fresh = 0;
}

/* Goes through as many rounds as are complete. */
static bool advance(const learner *l)
{
    while (l->router->awaited == 0) {
        advertise(l);
        if (l->router->fresh_count == 0) {
            stop_learning(l);
            return true;
        }
        begin_round(l);
    }
    return false;
}

bool start_routing(cw_ctx *cw, router *r)
{
    const network *net = cw_shared(cw);
    r->routes = cw_alloc_kind(cw, SHORTS, net->router_count * sizeof(uint16_t));
    r->fresh = cw_alloc_kind(cw, SHORTS, net->router_count * sizeof(address));
    learner l = learner_of(cw, r);
    l.fresh[r->fresh_count++] = (address)cw_self(cw);
    return advance(&l);
}

static int compare_wires(const void *a, const void *b)
{
    return (int)((const wire *)a)->to - (int)((const wire *)b)->to;
}

bool hear_advert(cw_ctx *cw, router *r, const cw_event *e)
{
    if (!r->fresh)
        return false;
    learner l = learner_of(cw, r);
    const wire *back =
        bsearch(&(wire){.to = e->sender}, l.wires, l.port_count, sizeof(wire), compare_wires);
    port *from = &l.ports[back - l.wires];
    size_t count = e->size / sizeof(address);

    if (from->finished || from->early) { /* only in a run of events that will be rolled back */
        cw_fail(cw, "got an advert out of turn from router %u", e->sender);
        return false;
    }
    if (from->heard) {
        from->early = cw_alloc_kind(cw, SHORTS, e->size);
        from->early_count = (uint16_t)count;
        if (count > 0)
            memcpy(cw_at(cw, from->early), e->data, e->size);
        return false;
    }
    learn(&l, from, e->data, count);
    return advance(&l);
}
