/* devs/graph.c: the model as build left it, in Graphviz DOT.
 *
 * An atomic is a box, and a coupled model a cluster with a node for each port. */
#include "devs/host.h"

#include <inttypes.h>

static void put_label(cw_bytes *text, const char *attribute, const char *label)
{
    devs_put(text, "%s=\"", attribute);
    for (; *label; label++) {
        if (strchr("\"\\", *label))
            *devs_extend(text, 1) = '\\';
        *devs_extend(text, 1) = *label;
    }
    devs_put(text, "\"");
}

static void print_line(cw_devs *d)
{
    devs_put(&d->scratch, "\n");
    cw_write_to(d->cw, d->model->graph, d->scratch.at, d->scratch.count);
    d->scratch.count = 0;
    devs_tidy(d);
}

static void put_end(cw_bytes *text, const devs_node *node, uint32_t port)
{
    devs_put(text, "n%" PRIu64, node->id);
    if (node->kind->coupled)
        devs_put(text, "_%" PRIu32, port);
}

static void print_node(cw_devs *d, const devs_node *node)
{
    cw_bytes *text = &d->scratch;
    devs_put(text, node->kind->atomic ? "n%" PRIu64 " [" : "subgraph cluster_%" PRIu64 " { ",
             node->id);
    put_label(text, "label", node->name);
    if (node->kind->atomic)
        devs_put(text, "]");
    else
        devs_put(text, " style=%s", node->kind->coupled->is_dynamic ? "dashed" : "solid");
    print_line(d);
    for (uint32_t port = 0; node->kind->coupled && port < node->kind->ports.count; port++) {
        put_end(text, node, port);
        devs_put(text, " [shape=cds ");
        put_label(text, "label", devs_port_name(d, node, port));
        devs_put(text, "]");
        print_line(d);
    }
}

static void print_couplings(cw_devs *d, const devs_node *from)
{
    cw_bytes *text = &d->scratch;
    for (size_t i = 0; i < from->couplings.count; i++) {
        const devs_coupling *coupling = &from->couplings.at[i];
        const devs_node *to = &d->model->nodes.at[coupling->to - 1];
        put_end(text, from, coupling->port);
        devs_put(text, " -> ");
        put_end(text, to, coupling->to_port);
        devs_put(text, " [style=%s", coupling->translation ? "dashed" : "solid");
        if (from->kind->atomic)
            put_label(text, " taillabel", devs_port_name(d, from, coupling->port));
        if (to->kind->atomic)
            put_label(text, " headlabel", devs_port_name(d, to, coupling->to_port));
        devs_put(text, "]");
        print_line(d);
    }
}

void devs_print_graph(cw_devs *d)
{
    const devs_node *nodes = d->model->nodes.at;
    size_t count = d->model->nodes.count;
    cw_devs_id *first_child = cw_zeroed(count + 1, sizeof *first_child); /* both by identity */
    cw_devs_id *next_sibling = cw_zeroed(count + 1, sizeof *next_sibling);
    for (size_t id = count; id; id--) {
        next_sibling[id] = first_child[nodes[id - 1].parent];
        first_child[nodes[id - 1].parent] = id;
    }

    d->scratch.count = 0;
    devs_put(&d->scratch, "digraph { rankdir=LR node [shape=box]");
    print_line(d);
    for (cw_devs_id parent = 0, id = first_child[0]; id || parent;) {
        if (!id) {
            devs_put(&d->scratch, "}");
            print_line(d);
            id = next_sibling[parent];
            parent = nodes[parent - 1].parent;
            continue;
        }
        print_node(d, &nodes[id - 1]);
        parent = nodes[id - 1].kind->coupled ? id : parent;
        id = parent == id ? first_child[id] : next_sibling[id];
    }
    for (size_t i = 0; i < count; i++)
        print_couplings(d, &nodes[i]);
    devs_put(&d->scratch, "}");
    print_line(d);
    free(first_child);
    free(next_sibling);
}
