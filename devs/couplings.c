/* devs/couplings.c: coupling ports, in build and during the run.
 *
 * Invariant: a coupling joins ports of one type, or has a translator between theirs, and leads up,
 * across or down the tree. No message is routed while transitions are made, so a coupling can
 * change at once and still count only from the next step. */
#include "devs/host.h"

#include <inttypes.h>

typedef struct end {
    devs_node *node;
    const char *name;
    uint32_t port;
} end;

static const char *path_of_end(cw_devs *d, const end *e)
{
    return devs_keep(d, cw_text("%s.%s", devs_path(d, e->node), e->name));
}

/* The index in a text such as "[12]", or else UINT32_MAX. */
static uint32_t index_in(const char *text)
{
    size_t digits = *text == '[' ? strspn(text + 1, "0123456789") : 0;
    bool is_index = digits && digits < 10 && strcmp(text + 1 + digits, "]") == 0;
    return is_index ? (uint32_t)strtoul(text + 1, NULL, 10) : UINT32_MAX;
}

static bool find_end(cw_devs *d, end *e, cw_devs_id id, const char *name, const char *call)
{
    *e = (end){devs_require(d, id, call), name ? name : "", 0};
    if (!e->node)
        return false;
    const cw_devs_port *ports = e->node->kind->declared_ports;
    for (const cw_devs_port *port = ports; port && port->name; port++) {
        size_t length = strlen(port->name);
        if (strncmp(e->name, port->name, length) == 0) {
            uint32_t index = port->count ? index_in(e->name + length) : 0;
            if (port->count ? index < port->count : !e->name[length]) {
                e->port += index;
                return true;
            }
        }
        e->port += port->count ? port->count : 1;
    }
    cw_bytes known = {0};
    for (const cw_devs_port *port = ports; port && port->name; port++) {
        devs_put(&known, "%s%s", known.count ? ", " : "", port->name);
        if (port->count)
            devs_put(&known, "[0..%" PRIu32 "]", port->count - 1);
    }
    devs_error(d, "there is no port %s. Its model has: %s", path_of_end(d, e),
               known.at ? known.at : "none");
    free(known.at);
    return false;
}

static const char *flaw_of(const devs_node *from, uint32_t from_port, const devs_node *to,
                           uint32_t to_port)
{
    bool from_input = devs_is_input(from, from_port);
    bool to_input = devs_is_input(to, to_port);
    if (from == to)
        return "a model can't be coupled to itself";
    if (to->parent == from->id)
        return from_input && to_input ? NULL
                                      : "a coupling to a child goes from an input to an input";
    if (from->parent == to->id)
        return !from_input && !to_input
                   ? NULL
                   : "a coupling to the parent goes from an output to an output";
    if (from->parent == to->parent)
        return !from_input && to_input ? NULL
                                       : "a coupling to a sibling goes from an output to an input";
    return "they are neither siblings, nor parent and child";
}

static void check_types(cw_devs *d, const end *from, const end *to, uint32_t translation)
{
    const devs_layout *sent = from->node->kind->ports.at[from->port].layout;
    const devs_layout *taken = to->node->kind->ports.at[to->port].layout;
    const devs_translation *t = translation ? &d->model->translations.at[translation - 1] : NULL;
    if (t && (t->from != sent || t->to != taken))
        devs_error(d, "can't couple %s (%s) to %s (%s): the translator is from %s to %s",
                   path_of_end(d, from), sent->name, path_of_end(d, to), taken->name, t->from->name,
                   t->to->name);
    else if (!t && sent != taken && strcmp(sent->name, taken->name) == 0)
        devs_error(d,
                   "can't couple %s to %s: each has a description of its own for %s; "
                   "point both ports to one cw_devs_data",
                   path_of_end(d, from), path_of_end(d, to), sent->name);
    else if (!t && sent != taken)
        devs_error(
            d, "can't couple %s (%s) to %s (%s): their types differ, and there is no translator",
            path_of_end(d, from), sent->name, path_of_end(d, to), taken->name);
}

void cw_devs_couple(cw_devs *d, cw_devs_id from, const char *from_port, cw_devs_id to,
                    const char *to_port, const cw_devs_translator *translator)
{
    end a;
    end b;
    if (!devs_may_change(d) || !find_end(d, &a, from, from_port, __func__) ||
        !find_end(d, &b, to, to_port, __func__))
        return;
    const char *flaw = flaw_of(a.node, a.port, b.node, b.port);
    if (flaw)
        devs_error(d, "can't couple %s to %s: %s", path_of_end(d, &a), path_of_end(d, &b), flaw);
    uint32_t translation = translator ? devs_translation_of(d, translator, path_of_end(d, &a)) : 0;
    check_types(d, &a, &b, translation);
    if (d->builder)
        devs_tidy(d);
    if (d->failed)
        return;
    size_t place = devs_first_coupling(a.node, a.port + 1);
    CW_RESERVE(a.node->couplings, a.node->couplings.count + 1);
    devs_coupling *at = a.node->couplings.at + place;
    memmove(at + 1, at, (a.node->couplings.count++ - place) * sizeof *at);
    *at = (devs_coupling){to, a.port, b.port, translation};
}

void cw_devs_uncouple(cw_devs *d, cw_devs_id from, const char *from_port, cw_devs_id to,
                      const char *to_port)
{
    end a;
    end b;
    if (!devs_may_change(d) || !find_end(d, &a, from, from_port, __func__) ||
        !find_end(d, &b, to, to_port, __func__))
        return;
    for (size_t i = devs_first_coupling(a.node, a.port); i < a.node->couplings.count; i++) {
        devs_coupling *at = a.node->couplings.at + i;
        if (at->port == a.port && at->to == to && at->to_port == b.port) {
            memmove(at, at + 1, (--a.node->couplings.count - i) * sizeof *at);
            return;
        }
    }
    devs_error(d, "can't uncouple %s from %s: they are not coupled", path_of_end(d, &a),
               path_of_end(d, &b));
}

bool devs_has_sound_couplings(const cw_devs *d, const devs_node *node)
{
    const devs_model *model = d->model;
    for (size_t i = 0; i < node->couplings.count; i++) {
        const devs_coupling *c = &node->couplings.at[i];
        const devs_component *to = devs_find(d->host, c->to);
        if (!to || c->port >= node->kind->ports.count || c->to_port >= to->kind->ports.count ||
            c->translation > model->translations.count || (i && c[-1].port > c->port) ||
            flaw_of(node, c->port, to->node, c->to_port))
            return false;
        const devs_layout *sent = node->kind->ports.at[c->port].layout;
        const devs_layout *taken = to->kind->ports.at[c->to_port].layout;
        const devs_translation *t =
            c->translation ? &model->translations.at[c->translation - 1] : NULL;
        if (t ? t->from != sent || t->to != taken : sent != taken)
            return false;
    }
    return true;
}
