/* devs/model.h: a model as build describes it, and as it is flattened.
 *
 * Invariant: all here is read-only once build ends, and follows from the description alone. So
 * which entity hosts an atomic never depends on placement. */
#ifndef CW_DEVS_MODEL_H
#define CW_DEVS_MODEL_H

#include "devs/layout.h"

#include <stdatomic.h>

typedef struct devs_port {
    const cw_devs_port *declared;
    const devs_layout *layout;
} devs_port;

/* A type of component. */
typedef struct devs_kind {
    const cw_devs_atomic *atomic; /* one of these two is set */
    const cw_devs_coupled *coupled;
    uint32_t number;
    const devs_layout *state, *item;
    const cw_devs_port *declared_ports;
    CW_ARRAY(devs_port) ports;
} devs_kind;

typedef struct devs_translation {
    const cw_devs_translator *translator;
    const devs_layout *from, *to;
} devs_translation;

typedef struct devs_coupling {
    cw_devs_id to;
    uint32_t port, to_port;
    uint32_t translation; /* from 1; 0 for none */
} devs_coupling;

typedef struct devs_node {
    cw_devs_id id, parent;
    const devs_kind *kind;
    char *name;
    CW_ARRAY(devs_coupling) couplings; /* that start here: by port, then in the order of coupling */
    uint32_t depth;
    /* The rest is only for what build added. */
    uint32_t host, slot;
    uint32_t first_port; /* in first_route */
    cw_devs_id network;  /* the outermost dynamic model that it is, or is in */
    double lookahead;
    void *initial;
} devs_node;

/* The translations along a route, as a list from the last back to the first. */
typedef struct devs_chain {
    uint32_t translation, before; /* both from 1 */
} devs_chain;

#define DEVS_LOCAL UINT32_MAX

/* From an output straight to an atomic's input, or to a dynamic model's. */
typedef struct devs_route {
    uint32_t peer; /* in the sender's plan, or DEVS_LOCAL */
    uint32_t slot, port;
    uint32_t chain : 31;
    uint32_t is_last : 1; /* of its output */
} devs_route;

typedef struct devs_peer {
    cw_id host;
    bool is_direct; /* it gets messages in the step of their sending, not only ahead of it */
} devs_peer;

/* What one entity hosts: some atomics, or a dynamic model with all that it holds. */
typedef struct devs_plan {
    CW_ARRAY(const devs_node *) nodes; /* by identity */
    CW_ARRAY(devs_peer) peers;
    bool is_dynamic;
    bool keeps_step;  /* it sends or gets direct messages */
    double lookahead; /* the least among its atomics that send ahead; 0 if none does */
} devs_plan;

typedef struct devs_model {
    CW_ARRAY(devs_layout *) layouts;
    CW_ARRAY(devs_kind *) kinds;
    CW_ARRAY(devs_translation) translations;
    CW_ARRAY(devs_node) nodes; /* by identity - 1 */
    CW_ARRAY(devs_plan) plans;
    CW_ARRAY(uint32_t) first_route; /* by output, from 1; 0 if it has none */
    CW_ARRAY(devs_route) routes;
    CW_ARRAY(devs_chain) chains;
    const void *shared;
    uint64_t seed;
    int64_t group, max_steps;
    cw_stream text_trace, json_trace, graph;
    _Atomic(cw_devs *) contexts; /* all that were made, to be freed at the end */
} devs_model;

/* The first of a node's couplings from `port` or a later one. */
static inline size_t devs_first_coupling(const devs_node *node, uint32_t port)
{
    size_t low = 0;
    for (size_t high = node->couplings.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (node->couplings.at[middle].port < port)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static inline bool devs_is_input(const devs_node *node, uint32_t port)
{
    return node->kind->ports.at[port].declared->direction == CW_DEVS_IN;
}

/* ---- catalogue.c. In build these add what is new. They fail with NULL or 0. ---- */

const devs_kind *devs_kind_of(cw_devs *d, const cw_devs_atomic *atomic,
                              const cw_devs_coupled *coupled, const char *path);
/* The same without adding, and with no error. */
const devs_kind *devs_known_kind(const devs_model *model, const cw_devs_atomic *atomic,
                                 const cw_devs_coupled *coupled);
uint32_t devs_translation_of(cw_devs *d, const cw_devs_translator *translator, const char *path);
void devs_catalogue_destroy(devs_model *model);

/* ---- structure.c ---- */

void devs_node_destroy(devs_node *node);
/* These texts last until the next function of an atomic is called. */
const char *devs_path(cw_devs *d, const devs_node *node);
const char *devs_port_name(cw_devs *d, const devs_node *node, uint32_t port);

/* False, after an error, unless the structure may be changed now. */
bool devs_may_change(cw_devs *d);
/* A component that `call` may change; NULL after an error. */
devs_node *devs_require(cw_devs *d, cw_devs_id id, const char *call);

/* ---- couplings.c ---- */

/* Whether a decoded node of a dynamic host has only couplings that cw_devs_couple could make. */
bool devs_has_sound_couplings(const cw_devs *d, const devs_node *node);

/* ---- flatten.c ---- */

/* Makes the plans and the routes. */
void devs_flatten(cw_devs *d);

#endif
