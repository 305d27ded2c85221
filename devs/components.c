/* devs/components.c: the slots of a host.
 *
 * Invariant: slots are in order of identity, and a parent precedes its children. A removed one
 * stays as a mark until half are such, and so do the couplings to it. Nothing shows when they go.
 */
#include "devs/host.h"

enum { STATE_ALIGNMENT = 16 };

static size_t room_for(const devs_node *node)
{
    return (node->kind->state->size + STATE_ALIGNMENT - 1) / STATE_ALIGNMENT * STATE_ALIGNMENT;
}

static void fit(devs_host *host)
{
    size_t count = host->slots.count;
    devs_agenda_fit(&host->agenda, count);
    devs_agenda_fit(&host->scouts, host->forecasts ? count : 0);
    devs_set_fit(&host->imminent, count);
    devs_set_fit(&host->active, count);
}

static devs_component *append(cw_devs *d, const devs_node *node, void *state)
{
    uint64_t low = devs_mix(d->model->seed ^ devs_mix(node->id));
    devs_component *component = &CW_PUSH(d->host->slots);
    *component = (devs_component){.kind = node->kind,
                                  .node = node,
                                  .state = state,
                                  .next = INFINITY,
                                  .random = {low, devs_mix(low + node->id) | 1}};
    return component;
}

void devs_host_init(cw_devs *d, cw_id id)
{
    devs_host *host = d->host;
    const devs_plan *plan = host->plan = &d->model->plans.at[id];
    if (plan->is_dynamic)
        return;
    size_t size = 0;
    for (size_t i = 0; i < plan->nodes.count; i++)
        size += room_for(plan->nodes.at[i]);
    char *state = host->states = cw_zeroed(size, 1);
    CW_RESERVE(host->slots, plan->nodes.count);
    for (size_t i = 0; i < plan->nodes.count; state += room_for(plan->nodes.at[i++]))
        append(d, plan->nodes.at[i], state);
    if (plan->lookahead > 0)
        host->forecasts = cw_zeroed(plan->nodes.count, sizeof *host->forecasts);
    fit(host);
}

void devs_adopt(cw_devs *d, devs_node node, const void *state)
{
    size_t size = node.kind->state->size;
    devs_node *owned = cw_allocate(sizeof node);
    *owned = node;
    devs_component *component = append(d, owned, cw_zeroed(1, size));
    if (state)
        memcpy(component->state, state, size);
    fit(d->host);
}

static void destroy_component(const devs_host *host, const devs_component *component)
{
    free(component->items.at);
    if (!host->plan->is_dynamic)
        return;
    free(component->state);
    devs_node_destroy((devs_node *)component->node);
    free((devs_node *)component->node);
}

void devs_host_destroy(devs_host *host)
{
    for (size_t i = 0; i < host->slots.count; i++)
        destroy_component(host, &host->slots.at[i]);
    for (size_t i = 0; i < host->held.count; i++)
        free(host->held.at[i].record);
    free(host->agenda.tree);
    free(host->scouts.tree);
    free(host->slots.at);
    free(host->states);
    free(host->forecasts);
    free(host->held.at);
    free(host->wakes.at);
    free(host->imminent.words.at);
    free(host->active.words.at);
    free(host->inputs.at);
    free(host->store.at);
}

static int locate(const void *key, const void *item)
{
    cw_devs_id id = *(const cw_devs_id *)key;
    cw_devs_id other = ((const devs_component *)item)->node->id;
    return (id > other) - (id < other);
}

devs_component *devs_find(const devs_host *host, cw_devs_id id)
{
    devs_component *found = bsearch(&id, host->slots.at, host->slots.count, sizeof *found, locate);
    return found && !found->is_gone ? found : NULL;
}

void devs_reschedule(devs_host *host, double now)
{
    for (uint32_t slot = 0; slot < host->slots.count; slot++) {
        double next = host->slots.at[slot].next;
        if (next == now)
            devs_set_add(&host->imminent, slot);
        else
            devs_agenda_set(&host->agenda, slot, next);
        if (host->forecasts && host->slots.at[slot].node->lookahead > 0)
            devs_agenda_set(&host->scouts, slot, devs_scouting_time(host, slot));
    }
}

static void drop_loose_couplings(const devs_host *host, devs_node *node)
{
    size_t kept = 0;
    for (size_t i = 0; i < node->couplings.count; i++)
        if (devs_find(host, node->couplings.at[i].to))
            node->couplings.at[kept++] = node->couplings.at[i];
    node->couplings.count = kept;
}

static void compact(devs_host *host, double now)
{
    for (uint32_t slot; devs_set_take(&host->imminent, &slot);)
        continue;
    size_t kept = 0;
    for (uint32_t slot = 0; slot < host->slots.count; slot++) {
        devs_agenda_set(&host->agenda, slot, INFINITY);
        if (host->slots.at[slot].is_gone)
            destroy_component(host, &host->slots.at[slot]);
        else
            host->slots.at[kept++] = host->slots.at[slot];
    }
    host->slots.count = kept;
    host->gone = 0;
    for (size_t slot = 0; slot < kept; slot++)
        drop_loose_couplings(host, (devs_node *)host->slots.at[slot].node);
    devs_reschedule(host, now);
}

static void doom_descendants(cw_devs *d)
{
    const devs_host *host = d->host;
    size_t first = host->slots.count;
    for (size_t i = 0; i < d->doomed.count; i++)
        if (host->slots.at[d->doomed.at[i]].kind->coupled && d->doomed.at[i] < first)
            first = d->doomed.at[i];
    for (size_t slot = first + 1; slot < host->slots.count; slot++) {
        devs_component *component = &host->slots.at[slot];
        if (!component->is_doomed && devs_find(host, component->node->parent)->is_doomed) {
            component->is_doomed = true;
            CW_PUSH(d->doomed) = (uint32_t)slot;
        }
    }
}

void devs_bury(cw_devs *d)
{
    devs_host *host = d->host;
    doom_descendants(d);
    for (size_t i = 0; d->is_traced && i < d->doomed.count; i++) {
        if (devs_visit(d, d->doomed.at[i], DEVS_READING)->kind->atomic)
            devs_trace(d, "removed", (cw_devs_bag){0});
        devs_leave(d);
    }
    while (d->doomed.count) {
        uint32_t slot = d->doomed.at[--d->doomed.count];
        host->slots.at[slot].is_gone = true;
        host->slots.at[slot].next = INFINITY;
        host->gone++;
        devs_agenda_set(&host->agenda, slot, INFINITY);
        devs_set_drop(&host->imminent, slot);
    }
    d->self = NULL; /* its slot may be gone */
    if (host->gone * 2 > host->slots.count)
        compact(host, d->now);
}
