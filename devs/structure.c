/* devs/structure.c: adding and removing components, in build and during the run.
 *
 * Invariant: during the run only a dynamic model's inside changes, and all of that is in one host
 * (as in Barros's DSDEVS, 1995). */
#include "devs/host.h"

#include <inttypes.h>

void devs_node_destroy(devs_node *node)
{
    free(node->name);
    free(node->couplings.at);
    free(node->initial);
}

/* A component that may be changed from here; NULL if there is none. */
static devs_node *changeable(const cw_devs *d, cw_devs_id id)
{
    if (d->builder)
        return id - 1 < d->model->nodes.count ? &d->model->nodes.at[id - 1] : NULL;
    const devs_component *component = d->host->plan->is_dynamic ? devs_find(d->host, id) : NULL;
    return component ? (devs_node *)component->node : NULL;
}

static const devs_node *parent_of(const cw_devs *d, const devs_node *node)
{
    if (node->parent > d->model->nodes.count)
        return changeable(d, node->parent);
    return node->parent ? &d->model->nodes.at[node->parent - 1] : NULL;
}

const char *devs_path(cw_devs *d, const devs_node *node)
{
    size_t size = 0;
    for (const devs_node *part = node; part; part = parent_of(d, part))
        size += strlen(part->name) + 1;
    char *path = cw_zeroed(size, 1);
    for (const devs_node *part = node; part; part = parent_of(d, part)) {
        size_t length = strlen(part->name);
        path[--size] = part == node ? '\0' : '.';
        size -= length;
        memcpy(path + size, part->name, length);
    }
    return devs_keep(d, path);
}

const char *devs_port_name(cw_devs *d, const devs_node *node, uint32_t port)
{
    const cw_devs_port *declared = node->kind->ports.at[port].declared;
    if (!declared->count)
        return declared->name;
    for (const cw_devs_port *before = node->kind->declared_ports; before < declared; before++)
        port -= before->count ? before->count : 1;
    return devs_keep(d, cw_text("%s[%" PRIu32 "]", declared->name, port));
}

bool devs_may_change(cw_devs *d)
{
    if (d->builder && d->phase != DEVS_BUILDING)
        devs_error(d, "the model was changed after cw_devs_end");
    else if (!d->builder && d->phase != DEVS_CHANGING)
        cw_devs_fail(d, "changed the structure, which only start and the transitions may");
    else if (!d->builder && !d->host->plan->is_dynamic)
        cw_devs_fail(d, "changed the structure, but is in no coupled model that is_dynamic");
    return !d->failed;
}

devs_node *devs_require(cw_devs *d, cw_devs_id id, const char *call)
{
    devs_node *node = changeable(d, id);
    if (!node)
        cw_devs_fail(d, "%s was given the component %" PRIu64 ", which %s", call, id,
                     d->builder ? "was never added" : "is gone, or outside this dynamic model");
    return node;
}

static bool has_room_for(cw_devs *d, const devs_node *node, const devs_node *parent)
{
    size_t count = d->builder ? d->model->nodes.count : d->host->slots.count - d->host->gone;
    if (!*node->name)
        cw_devs_fail(d, "a component of %s has no name", parent ? devs_path(d, parent) : "the top");
    else if (parent && parent->kind->atomic)
        devs_error(d, "%s can't be added: its parent is an atomic", devs_path(d, node));
    else if (node->depth > CW_DEVS_MAX_DEPTH)
        cw_devs_fail(d, "%s is nested more than %d deep, which is the limit", node->name,
                     CW_DEVS_MAX_DEPTH);
    else if (count == CW_DEVS_MAX_COMPONENTS || (!d->builder && d->host->created == UINT32_MAX))
        devs_error(d, "%s is one too many: the limit is %d components at once, and 2^32 in a run",
                   devs_path(d, node), CW_DEVS_MAX_COMPONENTS);
    return !d->failed;
}

/* A path takes long to make in a deep model, and is needed only if the type is new. */
static const devs_kind *kind_for(cw_devs *d, const devs_node *node, const cw_devs_atomic *atomic,
                                 const cw_devs_coupled *coupled)
{
    const devs_kind *known = devs_known_kind(d->model, atomic, coupled);
    return known ? known : devs_kind_of(d, atomic, coupled, devs_path(d, node));
}

static cw_devs_id add_in_build(cw_devs *d, devs_node node, const devs_node *parent,
                               const void *state)
{
    node.id = d->model->nodes.count + 1;
    node.network = parent ? parent->network : 0;
    if (!node.network && node.kind->coupled && node.kind->coupled->is_dynamic)
        node.network = node.id;
    size_t size = node.kind->state->size;
    if (state && size)
        node.initial = cw_text_copy(state, size);
    CW_PUSH(d->model->nodes) = node;
    return node.id;
}

static cw_devs_id add(cw_devs *d, cw_devs_id parent_id, const cw_devs_atomic *atomic,
                      const cw_devs_coupled *coupled, const void *state, const char *name_format,
                      va_list arguments)
{
    if (!devs_may_change(d))
        return 0;
    const devs_node *parent = NULL;
    if ((parent_id || !d->builder) &&
        !(parent =
              devs_require(d, parent_id, atomic ? "cw_devs_add_atomic" : "cw_devs_add_coupled")))
        return 0;
    char *name = cw_text_v(name_format ? name_format : "", arguments);
    devs_node node = {.parent = parent_id, .name = name, .depth = parent ? parent->depth + 1 : 1};
    if (!has_room_for(d, &node, parent) || !(node.kind = kind_for(d, &node, atomic, coupled))) {
        free(name);
        return 0;
    }
    if (d->builder)
        return add_in_build(d, node, parent, state);

    node.id = d->host->slots.at[0].node->id << 32 | ++d->host->created;
    devs_adopt(d, node, state);
    d->self = &d->host->slots.at[d->slot]; /* the slots may have moved */
    return node.id;
}

cw_devs_id cw_devs_add_atomic(cw_devs *d, cw_devs_id parent, const cw_devs_atomic *type,
                              const void *state, const char *name_format, ...)
{
    va_list arguments;
    va_start(arguments, name_format);
    cw_devs_id id = add(d, parent, type, NULL, state, name_format, arguments);
    va_end(arguments);
    return id;
}

cw_devs_id cw_devs_add_coupled(cw_devs *d, cw_devs_id parent, const cw_devs_coupled *type,
                               const char *name_format, ...)
{
    va_list arguments;
    va_start(arguments, name_format);
    cw_devs_id id = add(d, parent, NULL, type, NULL, name_format, arguments);
    va_end(arguments);
    return id;
}

void cw_devs_remove(cw_devs *d, cw_devs_id component)
{
    if (d->builder)
        devs_error(d, "cw_devs_remove is only for an atomic's functions, not for build");
    if (!devs_may_change(d) || !devs_require(d, component, __func__))
        return;
    devs_component *found = devs_find(d->host, component);
    if (found == d->host->slots.at) {
        cw_devs_fail(d, "removed %s, but only what is inside that may change",
                     devs_path(d, found->node));
    } else if (!found->is_doomed) {
        found->is_doomed = true;
        CW_PUSH(d->doomed) = (uint32_t)(found - d->host->slots.at);
    }
}

void cw_devs_lookahead(cw_devs *d, cw_devs_id atomic, double span)
{
    if (!d->builder)
        cw_devs_fail(d, "cw_devs_lookahead is only for build");
    devs_node *node = devs_may_change(d) ? devs_require(d, atomic, __func__) : NULL;
    if (!node)
        return;
    if (!node->kind->atomic)
        devs_error(d, "%s was given a lookahead, but is not an atomic", devs_path(d, node));
    else if (!(span >= 0 && span < INFINITY))
        devs_error(d, "%s was given a lookahead of %s; it must be finite and not negative",
                   devs_path(d, node), devs_digits_of(span).text);
    node->lookahead = span;
}
