/* devs/saving.c: a host as bytes, for rollbacks, checkpoints and moves alike.
 *
 * Invariant: hosts that will behave alike are encoded alike, and on every machine if the model's
 * data is described. Agendas and sets are not written, since they follow from the times. */
#include "devs/host.h"

static void write_node(const devs_host *host, const devs_node *node, devs_bytes *out)
{
    size_t name_size = strlen(node->name) + 1;
    devs_write_u64(out, node->id);
    devs_write_u64(out, node->parent);
    devs_write_u32(out, node->kind->number);
    devs_write_u32(out, node->depth);
    memcpy(devs_extend(out, name_size), node->name, name_size);
    for (size_t i = 0; i < node->couplings.count; i++) {
        const devs_coupling *coupling = &node->couplings.at[i];
        if (host->gone && !devs_find(host, coupling->to))
            continue;
        devs_write_u64(out, coupling->to);
        devs_write_u32(out, coupling->port);
        devs_write_u32(out, coupling->to_port);
        devs_write_u32(out, coupling->translation);
    }
    devs_write_u64(out, 0);
}

static devs_node *read_node(const devs_model *model, const char **in)
{
    devs_node *node = devs_zeroed(1, sizeof *node);
    node->id = devs_read_u64(in);
    node->parent = devs_read_u64(in);
    node->kind = model->kinds.at[devs_read_u32(in)];
    node->depth = devs_read_u32(in);
    node->name = devs_copy(*in, strlen(*in) + 1);
    *in += strlen(*in) + 1;
    for (cw_devs_id to; (to = devs_read_u64(in));) {
        devs_coupling coupling = {.to = to, .port = devs_read_u32(in)};
        coupling.to_port = devs_read_u32(in);
        coupling.translation = devs_read_u32(in);
        PUSH(node->couplings) = coupling;
    }
    return node;
}

static void write_atomic(const devs_component *atomic, devs_bytes *out)
{
    devs_write_time(out, atomic->last);
    devs_write_time(out, atomic->next);
    devs_write_u64(out, atomic->random[0]);
    devs_write_u64(out, atomic->random[1]);
    devs_encode_values(atomic->kind->state, atomic->state, 1, out);
    if (!atomic->kind->item->size)
        return;
    devs_write_u32(out, atomic->items.count);
    devs_encode_values(atomic->kind->item, atomic->items.at, atomic->items.count, out);
}

static void read_atomic(devs_component *atomic, const char **in)
{
    atomic->last = devs_read_time(in);
    atomic->next = devs_read_time(in);
    atomic->random[0] = devs_read_u64(in);
    atomic->random[1] = devs_read_u64(in);
    devs_decode_values(atomic->kind->state, in, 1, atomic->state);
    size_t count = atomic->kind->item->size ? devs_read_u32(in) : 0;
    if (!count)
        return;
    atomic->items.at = devs_grow(NULL, &atomic->items.capacity, count, atomic->kind->item->size);
    atomic->items.count = count;
    devs_decode_values(atomic->kind->item, in, count, atomic->items.at);
}

static void write_forecast(const devs_forecast *forecast, devs_bytes *out)
{
    devs_write_time(out, forecast->told);
    devs_write_time(out, forecast->quiet);
    devs_write_time(out, forecast->latest);
    devs_write_u64(out, forecast->sent);
    devs_write_u64(out, forecast->count);
    devs_write_u64(out, forecast->digest);
}

static void read_forecast(devs_forecast *forecast, const char **in)
{
    forecast->told = devs_read_time(in);
    forecast->quiet = devs_read_time(in);
    forecast->latest = devs_read_time(in);
    forecast->sent = devs_read_u64(in);
    forecast->count = devs_read_u64(in);
    forecast->digest = devs_read_u64(in);
}

static void write_slots(const devs_host *host, devs_bytes *out)
{
    devs_write_u32(out, host->slots.count - host->gone);
    for (size_t slot = 0; slot < host->slots.count; slot++) {
        const devs_component *component = &host->slots.at[slot];
        if (component->is_gone)
            continue;
        if (host->plan->is_dynamic)
            write_node(host, component->node, out);
        if (component->kind->atomic)
            write_atomic(component, out);
        if (host->forecasts)
            write_forecast(&host->forecasts[slot], out);
    }
}

static void read_slots(cw_devs *d, const char **in)
{
    devs_host *host = d->host;
    for (size_t slot = 0, count = devs_read_u32(in); slot < count; slot++) {
        if (host->plan->is_dynamic)
            devs_adopt(d, read_node(d->model, in), NULL);
        if (host->slots.at[slot].kind->atomic)
            read_atomic(&host->slots.at[slot], in);
        if (host->forecasts)
            read_forecast(&host->forecasts[slot], in);
    }
}

static void write_future(const devs_host *host, devs_bytes *out)
{
    devs_write_u32(out, host->wakes.count);
    for (size_t i = 0; i < host->wakes.count; i++)
        devs_write_time(out, host->wakes.at[i]);
    devs_write_u64(out, host->held_so_far);
    devs_write_u32(out, host->held.count);
    for (size_t i = 0; i < host->held.count; i++) {
        const devs_held *held = &host->held.at[i];
        devs_write_time(out, held->time);
        devs_write_u32(out, held->step);
        devs_write_u64(out, held->serial);
        devs_write_u32(out, held->size);
        memcpy(devs_extend(out, held->size), held->record, held->size);
    }
}

static void read_future(devs_host *host, const char **in)
{
    for (size_t left = devs_read_u32(in); left; left--)
        PUSH(host->wakes) = devs_read_time(in);
    host->held_so_far = devs_read_u64(in);
    for (size_t left = devs_read_u32(in); left; left--) {
        devs_held held = {.time = devs_read_time(in)};
        held.step = devs_read_u32(in);
        held.serial = devs_read_u64(in);
        held.size = devs_read_u32(in);
        held.record = devs_copy(*in, held.size);
        *in += held.size;
        PUSH(host->held) = held;
    }
}

static void write_inputs(const devs_host *host, devs_bytes *out)
{
    uint32_t written_slot = 0;
    for (size_t slot = 0; host->inputs.count && slot < host->slots.count; slot++) {
        const devs_component *to = &host->slots.at[slot];
        for (uint32_t place = to->first_input; place;) {
            const devs_input *input = &host->inputs.at[place - 1];
            devs_write_record(out, input->sender, written_slot, input->port,
                              to->kind->ports.at[input->port].layout,
                              host->store.at + input->offset, input->size);
            place = input->next;
        }
        written_slot += !to->is_gone;
    }
}

/* A host that has not started is no bytes. */
static void encode(cw_ctx *cw, const void *state)
{
    const devs_host *host = state;
    if (!host->plan)
        return;
    devs_bytes *out = &devs_enter(cw, NULL)->scratch;
    out->count = 0;
    devs_write_time(out, host->now);
    devs_write_u32(out, host->is_open ? host->step + 1 : 0);
    devs_write_u32(out, host->created);
    write_slots(host, out);
    write_future(host, out);
    write_inputs(host, out);
    cw_encode(cw, out->at, out->count);
}

static void decode(cw_ctx *cw, void *state, const void *data, size_t size)
{
    if (!size)
        return;
    devs_host *host = state;
    cw_devs *d = devs_enter(cw, host);
    const char *in = data;
    devs_host_init(d, cw_self(cw));
    host->now = devs_read_time(&in);
    host->step = devs_read_u32(&in);
    host->is_open = host->step;
    host->step -= host->is_open;
    host->created = devs_read_u32(&in);
    read_slots(d, &in);
    read_future(host, &in);
    /* In an open step, the imminent have given their output already. */
    devs_reschedule(host, host->is_open ? host->now : -1);
    for (uint32_t slot; devs_set_take(&host->imminent, &slot);)
        devs_set_add(&host->active, slot);
    while (in < (const char *)data + size)
        devs_deliver_record(d, &in);
}

static void discard(cw_ctx *cw, void *state)
{
    (void)cw;
    devs_host_destroy(state);
}

const cw_hooks devs_hooks = {encode, decode, discard};
