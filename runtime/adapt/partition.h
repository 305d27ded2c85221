/* runtime/adapt/partition.h: cutting a graph into parts of given sizes, with METIS. */
#ifndef CW_RUNTIME_ADAPT_PARTITION_H
#define CW_RUNTIME_ADAPT_PARTITION_H

#include "core/placement.h"

enum { CW_MOST_PARTITIONED = 4000000 }; /* vertices, and edges */

/* It has no direction. Those between the same two vertices add up. */
typedef struct cw_graph_edge {
    uint32_t a, b;
    float weight;
} cw_graph_edge;

typedef struct cw_graph {
    uint32_t vertices;
    const double *weights; /* by vertex; NULL if they are equal */
    CW_ARRAY(cw_graph_edge) edges;
} cw_graph;

/* Each vertex's part, to free; NULL if the graph is too large or METIS fails. `shares`, by part,
 * add up to 1; NULL makes them equal. The same graph gives the same parts. */
uint16_t *cw_partition(const cw_graph *graph, uint32_t parts, const double *shares);

/* The declared links. Short ones weigh more, since cutting them costs lookahead. */
cw_graph cw_graph_of_links(const cw_spec *spec);
/* By the model's hints; or else by its links, where that cuts fewer than blocks of ids would. */
void cw_place_entities(cw_placement *placement, const cw_spec *spec, uint32_t lps);

#endif
