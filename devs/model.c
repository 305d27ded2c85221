/* devs/model.c: the beginning and the end of build, and what the engine is told of the model. */
#include "devs/host.h"

#include <inttypes.h>

/* Each takes two of the engine's, whose own limit must not come first: it can't name an atomic. */
enum { USUAL_MAX_STEPS = 100000, MOST_STEPS = 1000000000 };

static void release(void *data)
{
    devs_model *model = data;
    for (cw_devs *d = model->contexts, *next; d; d = next) {
        next = d->next;
        devs_context_destroy(d);
    }
    for (size_t i = 0; i < model->nodes.count; i++)
        devs_node_destroy(&model->nodes.at[i]);
    for (size_t i = 0; i < model->plans.count; i++) {
        free(model->plans.at[i].nodes.at);
        free(model->plans.at[i].peers.at);
    }
    devs_catalogue_destroy(model);
    free(model->nodes.at);
    free(model->plans.at);
    free(model->first_route.at);
    free(model->routes.at);
    free(model->chains.at);
    free(model);
}

cw_devs *cw_devs_begin(cw_builder *b)
{
    devs_model *model = cw_zeroed(1, sizeof *model);
    cw_on_release(b, release, model);
    cw_refuse_commands(b, "a DEVS model takes no events from outside");
    cw_refuse_if_empty(b, "build called cw_devs_begin, but not cw_devs_end");
    model->text_trace = cw_param_output(b, "transitions", "file for every transition, as text");
    model->json_trace = cw_param_output(b, "transitions_json", "the same as JSON Lines");
    model->graph = cw_param_output(b, "graph", "file for the couplings, as Graphviz DOT");
    model->group = cw_param_int(b, "group", 0, "atomics in each entity; 0 suits the model's size");
    model->max_steps =
        cw_param_int(b, "max_steps", USUAL_MAX_STEPS, "most DEVS steps in one instant");
    model->seed = cw_bits(cw_build_random(b));

    cw_devs *d = devs_context_create(model);
    d->builder = b;
    if (model->group < 0 || model->group > CW_DEVS_MAX_COMPONENTS)
        devs_error(d, "group must be from 0 to %d, not %" PRId64, CW_DEVS_MAX_COMPONENTS,
                   model->group);
    if (model->max_steps < 1 || model->max_steps > MOST_STEPS)
        devs_error(d, "max_steps must be from 1 to %d, not %" PRId64, MOST_STEPS, model->max_steps);
    return d;
}

void cw_devs_share(cw_devs *d, const void *data)
{
    if (d->builder)
        d->model->shared = data;
    else
        cw_devs_fail(d, "cw_devs_share is only for build");
}

static void declare_delays(cw_builder *b, const devs_model *model)
{
    bool is_linked = false;
    for (cw_id host = 0; host < model->plans.count; host++) {
        const devs_plan *plan = &model->plans.at[host];
        for (size_t i = 0; i < plan->peers.count; i++) {
            const devs_peer *peer = &plan->peers.at[i];
            cw_link(b, host, peer->host, peer->is_direct ? 0 : plan->lookahead * DEVS_LINK_SHARE);
            is_linked = true;
        }
    }
    if (!is_linked) /* nothing passes between hosts, so any promise is kept */
        cw_lookahead(b, 0x1p53);

    double soonest_stop = INFINITY;
    for (size_t i = 0; i < model->kinds.count; i++) {
        const cw_devs_atomic *type = model->kinds.at[i]->atomic;
        if (type && type->terminate)
            soonest_stop = fmin(soonest_stop, type->terminate_delay);
    }
    if (soonest_stop < INFINITY)
        cw_stop_lookahead(b, soonest_stop);
}

static bool is_described(const devs_model *model)
{
    for (size_t i = 0; i < model->layouts.count; i++)
        if (model->layouts.at[i]->size && !model->layouts.at[i]->fields.count)
            return false;
    return true;
}

static uint64_t hash_layout(uint64_t hash, const devs_layout *layout)
{
    for (size_t i = 0; i < layout->fields.count; i++)
        hash = devs_mix(hash + layout->fields.at[i].size * 16 + layout->fields.at[i].type);
    return devs_mix(hash + layout->encoded_size * 2 + layout->is_list);
}

/* A checkpoint fits only a model with the same types, components and couplings. */
static void sign(cw_builder *b, const devs_model *model)
{
    uint64_t hash = model->translations.count;
    for (size_t i = 0; i < model->kinds.count; i++) {
        const devs_kind *kind = model->kinds.at[i];
        hash = hash_layout(hash_layout(hash + !kind->atomic, kind->state), kind->item);
        for (size_t port = 0; port < kind->ports.count; port++)
            hash = hash_layout(hash, kind->ports.at[port].layout);
    }
    for (size_t i = 0; i < model->nodes.count; i++) {
        const devs_node *node = &model->nodes.at[i];
        hash = devs_mix(hash + node->kind->number + (node->parent << 32));
        hash = devs_mix(hash + node->host + devs_bits_of(node->lookahead));
        for (size_t j = 0; j < node->couplings.count; j++) {
            const devs_coupling *c = &node->couplings.at[j];
            hash = devs_mix(devs_mix(hash + (c->to << 32) + c->translation) +
                            ((uint64_t)c->port << 32) + c->to_port);
        }
    }
    hash = htole64(hash);
    cw_signature(b, &hash, sizeof hash);
}

void cw_devs_end(cw_devs *d)
{
    devs_model *model = d->model;
    if (d->phase != DEVS_BUILDING)
        cw_devs_fail(d, "cw_devs_end may be called only once, in build");
    if (d->failed)
        return;
    d->phase = DEVS_READING;
    devs_flatten(d);
    if (!model->plans.count)
        devs_error(d, "the model has no atomics");
    if (d->failed)
        return;

    cw_builder *b = d->builder;
    cw_type host = {.name = "DEVS host",
                    .state_size = sizeof(devs_host),
                    .start = devs_start,
                    .handle = devs_handle,
                    .finish = devs_finish,
                    .hooks = &devs_hooks};
    if (cw_add(b, &host, (int64_t)model->plans.count) != 0)
        devs_error(d, "a DEVS model may add no entities of its own");
    cw_share(b, model);
    cw_show_values(b, devs_show);
    cw_explain_errors(b, devs_explain);
    declare_delays(b, model);
    sign(b, model);
    devs_tracer_init();
    if (is_described(model)) {
        cw_portable_hooks(b);
        cw_portable_payloads(b);
    }
}
