/* models/network/map.h: a map of nodes and edges, and what the readers of its two formats share.
 *
 * Every function that returns false or NULL has refused the run. */
#ifndef NETWORK_MAP_H
#define NETWORK_MAP_H

#include "geography.h"

#include <cwarp.h>

enum {
    MAX_NODES = 10000, /* each has a route to every other, so memory goes by the square */
    MAX_EDGES = 100000,
    MAX_NESTING = 100,
    MAX_VALUE_LENGTH = 255 /* of an id, a coordinate or an XML namespace */
};

typedef struct text {
    const char *at;
    size_t length;
} text;

typedef struct map_node {
    const char *id;
    place place;
    uint32_t line;
} map_node;

typedef struct map_edge {
    const char *ids[2];
    uint32_t ends[2]; /* indexes of nodes, the lower first; set by read_map */
    uint32_t line;
} map_edge;

typedef struct map {
    cw_builder *b;
    const char *path;
    map_node *nodes;
    map_edge *edges;
    uint32_t node_count, edge_count;
    bool directed; /* so the file says */
} map;

/* Reads either format. The nodes end up sorted by id and the edges by their ends, without loops or
 * duplicates, so nothing depends on the order in the file. */
bool read_map(cw_builder *b, const cw_file *file, map *m);

/* ---- For the readers ---- */

bool read_gml(map *m, const char *source);
bool read_graphml(map *m, const char *source);

typedef enum coordinate { NO_COORDINATE, LATITUDE, LONGITUDE } coordinate;

CW_PRINTF(3) bool refuse_line(const map *m, uint32_t line, const char *format, ...);
map_node *add_node(map *m, uint32_t line);
map_edge *add_edge(map *m, uint32_t line);
bool set_id(const map *m, uint32_t line, const char **id, text value);
bool set_coordinate(const map *m, uint32_t line, place *p, coordinate which, text value);
coordinate coordinate_named(text name);
bool is_word(text t, const char *word); /* in any letter case */

#endif
