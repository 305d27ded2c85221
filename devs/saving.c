/* devs/saving.c: a host as bytes, for rollbacks, checkpoints and moves alike.
 *
 * Invariant: hosts that will behave alike are encoded alike, and on every machine if the model's
 * data is described. Agendas and sets are not written, since they follow from the times. */
#include "devs/host.h"

static void write_node(const devs_host *host, const devs_node *node, cw_bytes *out)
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

/* Whether the node could be the host's next: the dynamic model itself, or a later part of it. */
static bool fits(const devs_host *host, const devs_node *node)
{
    const devs_node *root = host->plan->nodes.at[0];
    if (!host->slots.count)
        return node->id == root->id && node->parent == root->parent && node->kind == root->kind &&
               node->depth == root->depth;
    const devs_component *parent = devs_find(host, node->parent);
    return node->id > host->slots.at[host->slots.count - 1].node->id &&
           node->id <= (root->id << 32 | host->created) && parent && parent->kind->coupled &&
           node->depth == parent->node->depth + 1 && node->depth <= CW_DEVS_MAX_DEPTH;
}

static void read_node(cw_devs *d, devs_reader *in)
{
    devs_node node = {.id = devs_read_u64(in)};
    node.parent = devs_read_u64(in);
    uint32_t kind = devs_read_u32(in);
    node.kind = kind < d->model->kinds.count ? d->model->kinds.at[kind] : NULL;
    node.depth = devs_read_u32(in);
    size_t name_size = strnlen(in->at, (size_t)(in->end - in->at)) + 1;
    const char *name = devs_take(in, name_size);
    if (!devs_expect(in, node.kind && fits(d->host, &node)))
        return;
    node.name = cw_text_copy(name, name_size);
    for (cw_devs_id to; (to = devs_read_u64(in));) {
        devs_coupling coupling = {.to = to, .port = devs_read_u32(in)};
        coupling.to_port = devs_read_u32(in);
        coupling.translation = devs_read_u32(in);
        CW_PUSH(node.couplings) = coupling;
    }
    devs_adopt(d, node, NULL);
}

static void write_atomic(const devs_component *atomic, cw_bytes *out)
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

static void read_atomic(devs_component *atomic, devs_reader *in)
{
    const devs_layout *item = atomic->kind->item;
    atomic->last = devs_read_time(in);
    atomic->next = devs_read_time(in);
    atomic->random[0] = devs_read_u64(in);
    atomic->random[1] = devs_read_u64(in);
    const char *state = devs_take(in, atomic->kind->state->encoded_size);
    size_t count = item->size ? devs_read_u32(in) : 0;
    const char *items = devs_take(in, (uint64_t)count * item->encoded_size);
    if (!devs_expect(in, atomic->next >= 0))
        return;
    devs_decode_values(atomic->kind->state, state, 1, atomic->state);
    if (!count)
        return;
    atomic->items.at = cw_grow(NULL, &atomic->items.capacity, count, item->size);
    atomic->items.count = count;
    devs_decode_values(item, items, count, atomic->items.at);
}

static void write_forecast(const devs_forecast *forecast, cw_bytes *out)
{
    devs_write_time(out, forecast->told);
    devs_write_time(out, forecast->quiet);
    devs_write_time(out, forecast->latest);
    devs_write_u64(out, forecast->sent);
    devs_write_u64(out, forecast->count);
    devs_write_u64(out, forecast->digest);
}

static void read_forecast(devs_forecast *forecast, devs_reader *in)
{
    forecast->told = devs_read_time(in);
    forecast->quiet = devs_read_time(in);
    forecast->latest = devs_read_time(in);
    forecast->sent = devs_read_u64(in);
    forecast->count = devs_read_u64(in);
    forecast->digest = devs_read_u64(in);
}

static void write_slots(const devs_host *host, cw_bytes *out)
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

static void read_slots(cw_devs *d, devs_reader *in)
{
    devs_host *host = d->host;
    size_t count = devs_read_u32(in);
    devs_expect(in, host->plan->is_dynamic ? count > 0 : count == host->slots.count);
    for (size_t slot = 0; slot < count && !in->is_damaged; slot++) {
        if (host->plan->is_dynamic)
            read_node(d, in);
        if (!in->is_damaged && host->slots.at[slot].kind->atomic)
            read_atomic(&host->slots.at[slot], in);
        if (host->forecasts)
            read_forecast(&host->forecasts[slot], in);
    }
    for (size_t slot = 0; host->plan->is_dynamic && slot < host->slots.count; slot++)
        devs_expect(in, devs_has_sound_couplings(d, host->slots.at[slot].node));
}

static void write_future(const devs_host *host, cw_bytes *out)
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

static void read_future(devs_host *host, devs_reader *in)
{
    for (size_t left = devs_read_u32(in); left && !in->is_damaged; left--)
        CW_PUSH(host->wakes) = devs_read_time(in);
    host->held_so_far = devs_read_u64(in);
    for (size_t left = devs_read_u32(in); left && !in->is_damaged; left--) {
        devs_held held = {.time = devs_read_time(in)};
        held.step = devs_read_u32(in);
        held.serial = devs_read_u64(in);
        held.size = devs_read_u32(in);
        const char *record = in->at;
        if (!devs_skip_record(host, in) || !devs_expect(in, (size_t)(in->at - record) == held.size))
            return;
        held.record = cw_text_copy(record, held.size);
        CW_PUSH(host->held) = held;
    }
}

static void write_inputs(const devs_host *host, cw_bytes *out)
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

void devs_encode_host(const devs_host *host, cw_bytes *out)
{
    devs_write_time(out, host->now);
    devs_write_u32(out, host->is_open ? host->step + 1 : 0);
    devs_write_u32(out, host->created);
    write_slots(host, out);
    write_future(host, out);
    write_inputs(host, out);
}

bool devs_decode_host(cw_devs *d, cw_id id, const void *data, size_t size)
{
    devs_host *host = d->host;
    devs_reader in = devs_reader_of(data, size);
    devs_host_init(d, id);
    host->now = devs_read_time(&in);
    host->step = devs_read_u32(&in);
    host->is_open = host->step;
    host->step -= host->is_open;
    host->created = devs_read_u32(&in);
    read_slots(d, &in);
    read_future(host, &in);
    if (in.is_damaged)
        return false;
    /* In an open step, the imminent have given their output already. */
    devs_reschedule(host, host->is_open ? host->now : -1);
    for (uint32_t slot; devs_set_take(&host->imminent, &slot);)
        devs_set_add(&host->active, slot);
    while (in.at < in.end)
        devs_deliver_record(d, &in);
    return !in.is_damaged;
}

/* A host that has not started is no bytes. */
static void encode(cw_ctx *cw, const void *state)
{
    const devs_host *host = state;
    if (!host->plan)
        return;
    cw_bytes *out = &devs_enter(cw, NULL)->scratch;
    out->count = 0;
    devs_encode_host(host, out);
    cw_encode(cw, out->at, out->count);
}

static void decode(cw_ctx *cw, void *state, const void *data, size_t size)
{
    if (size && !devs_decode_host(devs_enter(cw, state), cw_self(cw), data, size))
        cw_give_up(cw, CW_BAD_INPUT, "the saved state of entity %u is damaged", cw_self(cw));
}

static void discard(cw_ctx *cw, void *state)
{
    (void)cw;
    devs_host_destroy(state);
}

const cw_hooks devs_hooks = {encode, decode, discard};
