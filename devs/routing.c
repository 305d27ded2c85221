/* devs/routing.c: carrying a message from an output to the bags, within a host and between hosts.
 *
 * Invariant: all of one sender's messages reach a host by one way and in order, so sorting a bag
 * by sender alone orders it. Between hosts they travel as one batch for each pair and step. */
#include "devs/host.h"

#include <inttypes.h>

enum { FULL_OUTBOX = 1 << 20 };

/* Room in the host's store, which may move. */
static inline devs_parcel make_parcel(devs_host *host, size_t size)
{
    devs_parcel parcel = {host->store.count, (uint32_t)size};
    devs_extend(&host->store, (size + 7) / 8 * 8);
    return parcel;
}

static devs_parcel translate(cw_devs *d, uint32_t translation, devs_parcel parcel)
{
    const devs_translation *t = &d->model->translations.at[translation - 1];
    size_t count = devs_values_in(parcel.size, t->from->size);
    if ((uint64_t)count * t->to->size > CW_DEVS_MAX_MESSAGE) {
        devs_error(d, "a translation from %s to %s makes a message of more than 8 MiB, the limit",
                   t->from->name, t->to->name);
        count = 0;
    }
    devs_parcel result = make_parcel(d->host, count * t->to->size);
    const char *from = d->host->store.at + parcel.offset;
    char *to = memset(d->host->store.at + result.offset, 0, result.size);
    for (size_t i = 0; i < count; i++)
        t->translator->translate(from + i * t->from->size, to + i * t->to->size);
    return result;
}

/* NOLINTNEXTLINE(misc-no-recursion): a chain is at most twice CW_DEVS_MAX_DEPTH long. */
static devs_parcel translate_along(cw_devs *d, uint32_t chain, devs_parcel parcel)
{
    devs_chain link = d->model->chains.at[chain - 1];
    return translate(d, link.translation,
                     link.before ? translate_along(d, link.before, parcel) : parcel);
}

static inline void add_input(devs_host *host, cw_devs_id sender, uint32_t slot, uint32_t port,
                             devs_parcel parcel)
{
    devs_component *to = &host->slots.at[slot];
    CW_PUSH(host->inputs) = (devs_input){sender, parcel.offset, parcel.size, port, 0};
    uint32_t place = (uint32_t)host->inputs.count;
    if (to->first_input) {
        devs_input *last = &host->inputs.at[to->last_input - 1];
        last->next = place;
        to->is_disordered |= sender < last->sender;
    } else {
        to->first_input = place;
        devs_set_add(&host->active, slot);
    }
    to->last_input = place;
}

/* ---- Between hosts ---- */

void devs_write_record(cw_bytes *out, cw_devs_id sender, uint32_t slot, uint32_t port,
                       const devs_layout *layout, const void *data, size_t size)
{
    size_t count = devs_values_in(size, layout->size);
    devs_write_u64(out, sender);
    devs_write_u32(out, slot);
    devs_write_u32(out, port);
    devs_write_u32(out, count);
    devs_encode_values(layout, data, count, out);
}

static void send_outbox(cw_devs *d, uint32_t peer)
{
    cw_bytes *outbox = &d->outboxes.at[peer];
    if (outbox->count)
        cw_send_at(d->cw, d->host->plan->peers.at[peer].host, d->is_scouting ? d->arrival : d->now,
                   d->is_scouting ? DEVS_AHEAD : DEVS_DIRECT, outbox->at, outbox->count);
    outbox->count = 0;
}

void devs_flush(cw_devs *d)
{
    while (d->filled.count)
        send_outbox(d, d->filled.at[--d->filled.count]);
}

/* A direct batch opens with its step. In one that is sent ahead, each record has a time and step.
 */
static void post(cw_devs *d, cw_devs_id sender, const devs_route *route, const devs_layout *layout,
                 devs_parcel parcel)
{
    while (d->outboxes.count <= route->peer)
        CW_PUSH(d->outboxes) = (cw_bytes){0};
    cw_bytes *outbox = &d->outboxes.at[route->peer];
    if (!outbox->count)
        CW_PUSH(d->filled) = route->peer;
    if (d->is_scouting)
        devs_write_time(outbox, d->now);
    if (d->is_scouting || !outbox->count)
        devs_write_u32(outbox, d->step);
    devs_write_record(outbox, sender, route->slot, route->port, layout,
                      d->host->store.at + parcel.offset, parcel.size);
    if (outbox->count > FULL_OUTBOX)
        send_outbox(d, route->peer);
}

/* ---- From an output ---- */

static const devs_layout *arriving_layout(const devs_model *model, const devs_node *from,
                                          uint32_t port, const devs_route *route)
{
    if (!route->chain)
        return from->kind->ports.at[port].layout;
    return model->translations.at[model->chains.at[route->chain - 1].translation - 1].to;
}

/* What goes to other hosts leaves either while scouting or in its own step, and never in both. */
static inline void follow_routes(cw_devs *d, cw_devs_id sender, const devs_node *from,
                                 uint32_t port, devs_parcel parcel)
{
    const devs_model *model = d->model;
    for (uint32_t next = model->first_route.at[from->first_port + port]; next;) {
        const devs_route *route = &model->routes.at[next - 1];
        next = route->is_last ? 0 : next + 1;
        bool is_local = route->peer == DEVS_LOCAL;
        if (d->is_scouting ? is_local : !is_local && from->lookahead > 0)
            continue;
        devs_parcel arriving = route->chain ? translate_along(d, route->chain, parcel) : parcel;
        if (is_local)
            add_input(d->host, sender, route->slot, route->port, arriving);
        else
            post(d, sender, route, arriving_layout(model, from, port, route), arriving);
    }
}

/* Within a dynamic model nothing is flattened.
 * NOLINTNEXTLINE(misc-no-recursion): it goes at most twice CW_DEVS_MAX_DEPTH deep. */
static void follow_couplings(cw_devs *d, cw_devs_id sender, const devs_node *from, uint32_t port,
                             devs_parcel parcel)
{
    devs_host *host = d->host;
    for (size_t i = devs_first_coupling(from, port);
         i < from->couplings.count && from->couplings.at[i].port == port; i++) {
        const devs_coupling *coupling = &from->couplings.at[i];
        const devs_component *to = devs_find(host, coupling->to);
        if (!to)
            continue;
        devs_parcel arriving =
            coupling->translation ? translate(d, coupling->translation, parcel) : parcel;
        if (to->kind->atomic)
            add_input(host, sender, (uint32_t)(to - host->slots.at), coupling->to_port, arriving);
        else if (to == host->slots.at)
            follow_routes(d, sender, host->plan->nodes.at[0], coupling->to_port, arriving);
        else
            follow_couplings(d, sender, to->node, coupling->to_port, arriving);
    }
}

static bool may_send(cw_devs *d, uint32_t port, const void *data, size_t size)
{
    if (d->phase != DEVS_SENDING) {
        cw_devs_fail(d, "sent a message, which only `output` may");
        return false;
    }
    const devs_node *node = d->self->node;
    if (port >= node->kind->ports.count) {
        cw_devs_fail(d, "sent on port %" PRIu32 ", but has only %zu", port,
                     node->kind->ports.count);
        return false;
    }
    const devs_layout *layout = node->kind->ports.at[port].layout;
    const char *flaw = NULL;
    if (devs_is_input(node, port))
        flaw = "it is an input";
    else if (layout->is_list ? size % layout->size : size != layout->size)
        flaw = "that is not the size of its type";
    else if (size > CW_DEVS_MAX_MESSAGE)
        flaw = "the limit is 8 MiB";
    else if (size && !data)
        flaw = "from a NULL pointer";
    if (flaw)
        devs_error(d, "%s.%s (%s) sent %zu bytes, but %s", devs_path(d, node),
                   devs_port_name(d, node, port), layout->name, size, flaw);
    return !flaw;
}

void cw_devs_send(cw_devs *d, uint32_t port, const void *data, size_t size)
{
    if (!may_send(d, port, data, size) || d->is_muted)
        return;
    devs_host *host = d->host;
    const devs_node *node = d->self->node;
    devs_parcel parcel = make_parcel(host, size);
    if (size)
        memcpy(host->store.at + parcel.offset, data, size);
    if (host->forecasts && node->lookahead > 0)
        devs_note_output(d, port, data, size);
    if (d->is_traced && !d->is_scouting)
        devs_trace(d, "output",
                   (cw_devs_bag){&(cw_devs_message){node->id, port, parcel.size, data}, 1});
    if (host->plan->is_dynamic)
        follow_couplings(d, node->id, node, port, parcel);
    else
        follow_routes(d, node->id, node, port, parcel);
}

/* ---- From another host ---- */

typedef struct record {
    cw_devs_id sender;
    uint32_t slot, port, count;
    const devs_layout *layout;
    const char *values;
} record;

/* False if it is cut short, or is not for an input of this host. */
CW_INLINE bool read_record(const devs_host *host, devs_reader *in, record *r)
{
    enum { HEAD_SIZE = 20 };
    const char *bytes = devs_take(in, HEAD_SIZE);
    if (!bytes)
        return false;
    devs_reader head = devs_reader_of(bytes, HEAD_SIZE); /* whose checks compile to nothing */
    r->sender = devs_read_u64(&head);
    r->slot = devs_read_u32(&head);
    r->port = devs_read_u32(&head);
    r->count = devs_read_u32(&head);
    if (!devs_expect(in, r->slot < host->slots.count))
        return false;
    const devs_kind *kind = host->slots.at[r->slot].kind;
    if (!devs_expect(in, r->port < kind->ports.count && (kind->atomic || r->slot == 0)))
        return false;
    const devs_port *port = &kind->ports.at[r->port];
    r->layout = port->layout;
    r->values = devs_take(in, (uint64_t)r->count * r->layout->encoded_size);
    return devs_expect(in, port->declared->direction == CW_DEVS_IN &&
                               (r->count == 1 || r->layout->is_list || !r->layout->size));
}

bool devs_skip_record(const devs_host *host, devs_reader *in)
{
    return read_record(host, in, &(record){0});
}

void devs_deliver_record(cw_devs *d, devs_reader *in)
{
    devs_host *host = d->host;
    record r;
    if (!read_record(host, in, &r))
        return;
    devs_parcel parcel = make_parcel(host, r.count * r.layout->size);
    devs_decode_values(r.layout, r.values, r.count, host->store.at + parcel.offset);
    if (host->slots.at[r.slot].kind->atomic)
        add_input(host, r.sender, r.slot, r.port, parcel);
    else
        follow_couplings(d, r.sender, host->slots.at[r.slot].node, r.port, parcel);
}

void devs_receive_direct(cw_devs *d, devs_reader *in)
{
    d->host->step = devs_read_u32(in);
    while (in->at < in->end)
        devs_deliver_record(d, in);
}
