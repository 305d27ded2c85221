/* devs/flatten.c: from nested models to hosts, and from couplings to direct routes.
 *
 * Invariant: a port's routes are in the order of a depth-first walk of its couplings. The walk
 * ends, since a path can only climb, cross to a sibling once, and descend. */
#include "devs/host.h"

enum {
    USUAL_HOSTS = 32,   /* enough to spread over several LPs */
    LARGEST_GROUP = 64, /* beyond this, saving a host costs more than its tight loop gains */
    MOST_ROUTES = 100000000,
    MOST_HOPS = 1000000000,
};

typedef struct walk {
    cw_devs *d;
    const devs_node *sender;
    uint32_t *peer_of;    /* by host, from 1, for the sender's plan */
    size_t receiver;      /* the node of the latest route */
    uint32_t *lone_route; /* by receiver: the latest that is an output's only one, from 1 */
    bool sends_ahead;
    size_t hops;
} walk;

static size_t group_size(const devs_model *model)
{
    if (model->group)
        return (size_t)model->group;
    size_t atomics = 0;
    for (size_t i = 0; i < model->nodes.count; i++)
        atomics += model->nodes.at[i].kind->atomic && !model->nodes.at[i].network;
    size_t size = (atomics + USUAL_HOSTS - 1) / USUAL_HOSTS;
    return size < LARGEST_GROUP ? size : LARGEST_GROUP;
}

static void assign_hosts(devs_model *model)
{
    size_t group = group_size(model);
    size_t filling = SIZE_MAX;
    for (size_t i = 0; i < model->nodes.count; i++) {
        devs_node *node = &model->nodes.at[i];
        if (node->network == node->id) {
            node->host = (uint32_t)model->plans.count;
            CW_PUSH(model->plans) = (devs_plan){.is_dynamic = true};
        } else if (node->network) {
            node->host = model->nodes.at[node->network - 1].host;
        } else if (node->kind->atomic) {
            if (filling == SIZE_MAX || model->plans.at[filling].nodes.count == group) {
                filling = model->plans.count;
                CW_PUSH(model->plans) = (devs_plan){0};
            }
            node->host = (uint32_t)filling;
        } else {
            continue;
        }
        node->slot = (uint32_t)model->plans.at[node->host].nodes.count;
        CW_PUSH(model->plans.at[node->host].nodes) = node;
    }
}

static uint32_t peer_for(walk *w, uint32_t host)
{
    devs_plan *plans = w->d->model->plans.at;
    devs_plan *plan = &plans[w->sender->host];
    if (host == w->sender->host)
        return DEVS_LOCAL;
    if (!w->peer_of[host]) {
        CW_PUSH(plan->peers) = (devs_peer){host, false};
        w->peer_of[host] = (uint32_t)plan->peers.count;
    }
    if (w->sender->lookahead > 0) {
        w->sends_ahead = true;
    } else {
        plan->peers.at[w->peer_of[host] - 1].is_direct = true;
        plan->keeps_step = plans[host].keeps_step = true;
    }
    return w->peer_of[host] - 1;
}

/* NOLINTNEXTLINE(misc-no-recursion): it goes at most twice CW_DEVS_MAX_DEPTH deep. */
static void follow(walk *w, const devs_node *node, uint32_t port, uint32_t chain)
{
    devs_model *model = w->d->model;
    for (size_t i = devs_first_coupling(node, port);
         i < node->couplings.count && node->couplings.at[i].port == port && !w->d->failed; i++) {
        const devs_coupling *coupling = &node->couplings.at[i];
        const devs_node *to = &model->nodes.at[coupling->to - 1];
        uint32_t longer = chain;
        if (coupling->translation) {
            CW_PUSH(model->chains) = (devs_chain){coupling->translation, chain};
            longer = (uint32_t)model->chains.count;
        }
        if (++w->hops > MOST_HOPS || model->routes.count + model->chains.count > MOST_ROUTES) {
            devs_error(w->d,
                       "the couplings from %s take the model past %d direct connections or %d "
                       "hops, which are the limits",
                       devs_path(w->d, w->sender), MOST_ROUTES, MOST_HOPS);
        } else if (to->kind->atomic || to->network) {
            devs_route route = {peer_for(w, to->host), to->slot, coupling->to_port, longer, false};
            w->receiver = coupling->to - 1;
            CW_PUSH(model->routes) = route;
        } else {
            follow(w, to, coupling->to_port, longer);
        }
    }
}

/* Outputs whose only route is the same share it, which keeps a dense model in the cache. */
static uint32_t route_output(walk *w, uint32_t port)
{
    devs_model *model = w->d->model;
    uint32_t first = (uint32_t)model->routes.count + 1;
    follow(w, w->sender, port, 0);
    if (model->routes.count < first)
        return 0;
    devs_route *last = &model->routes.at[model->routes.count - 1];
    last->is_last = true;
    if (model->routes.count > first)
        return first;
    uint32_t *known = &w->lone_route[w->receiver];
    if (*known && memcmp(&model->routes.at[*known - 1], last, sizeof *last) == 0)
        model->routes.count--;
    else
        *known = first;
    return *known;
}

static void route_from(walk *w, devs_node *node)
{
    devs_model *model = w->d->model;
    w->sender = node;
    w->sends_ahead = false;
    if (model->first_route.count + node->kind->ports.count > MOST_ROUTES)
        devs_error(w->d, "%s takes the model past %d ports, which is the limit",
                   devs_path(w->d, node), MOST_ROUTES);
    node->first_port = (uint32_t)model->first_route.count;
    for (uint32_t port = 0; port < node->kind->ports.count && !w->d->failed; port++) {
        uint32_t first = devs_is_input(node, port) ? 0 : route_output(w, port);
        CW_PUSH(model->first_route) = first;
    }
    devs_plan *plan = &model->plans.at[node->host];
    if (!w->sends_ahead)
        node->lookahead = 0; /* so that it is not scouted */
    else if (plan->lookahead == 0 || node->lookahead < plan->lookahead)
        plan->lookahead = node->lookahead;
}

void devs_flatten(cw_devs *d)
{
    devs_model *model = d->model;
    assign_hosts(model);
    walk w = {.d = d,
              .peer_of = cw_zeroed(model->plans.count, sizeof *w.peer_of),
              .lone_route = cw_zeroed(model->nodes.count, sizeof *w.lone_route)};
    for (size_t host = 0; host < model->plans.count && !d->failed; host++) {
        const devs_plan *plan = &model->plans.at[host];
        for (size_t slot = 0; slot < (plan->is_dynamic ? 1 : plan->nodes.count); slot++)
            route_from(&w, &model->nodes.at[plan->nodes.at[slot]->id - 1]);
        for (size_t i = 0; i < plan->peers.count; i++)
            w.peer_of[plan->peers.at[i].host] = 0;
    }
    free(w.peer_of);
    free(w.lone_route);
}
