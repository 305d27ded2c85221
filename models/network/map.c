/* models/network/map.c: gathers what a reader finds, checks it and puts it in a standard order. */
#include "map.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define SPACES " \t\n"

bool refuse_line(const map *m, uint32_t line, const char *format, ...)
{
    char cause[2 * MAX_VALUE_LENGTH];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    for (char *at = cause; *at; at++) /* it may quote the file */
        if ((unsigned char)*at < ' ' || *at == '\x7f')
            *at = '?';
    cw_refuse(m->b, "%s:%u: %s", m->path, line, cause);
    return false;
}

map_node *add_node(map *m, uint32_t line)
{
    if (m->node_count == MAX_NODES) {
        refuse_line(m, line, "a map may have at most %d nodes", MAX_NODES);
        return NULL;
    }
    m->nodes[m->node_count] = (map_node){.place = {NAN, NAN}, .line = line};
    return &m->nodes[m->node_count++];
}

map_edge *add_edge(map *m, uint32_t line)
{
    if (m->edge_count == MAX_EDGES) {
        refuse_line(m, line, "a map may have at most %d edges", MAX_EDGES);
        return NULL;
    }
    m->edges[m->edge_count] = (map_edge){.line = line};
    return &m->edges[m->edge_count++];
}

static text trimmed(text t)
{
    while (t.length > 0 && strchr(SPACES, t.at[t.length - 1]))
        t.length--;
    while (t.length > 0 && strchr(SPACES, t.at[0]))
        t = (text){t.at + 1, t.length - 1};
    return t;
}

bool is_word(text t, const char *word)
{
    return t.length == strlen(word) && strncasecmp(t.at, word, t.length) == 0;
}

bool set_id(const map *m, uint32_t line, const char **id, text value)
{
    value = trimmed(value);
    if (value.length == 0 || value.length > MAX_VALUE_LENGTH)
        return refuse_line(m, line, "an id must have 1 to %d bytes", MAX_VALUE_LENGTH);
    char *copy = cw_build_alloc(m->b, value.length + 1);
    if (copy)
        *id = memcpy(copy, value.at, value.length);
    return copy != NULL;
}

coordinate coordinate_named(text name)
{
    name = trimmed(name);
    if (is_word(name, "latitude") || is_word(name, "lat"))
        return LATITUDE;
    if (is_word(name, "longitude") || is_word(name, "lon") || is_word(name, "lng"))
        return LONGITUDE;
    return NO_COORDINATE;
}

bool set_coordinate(const map *m, uint32_t line, place *p, coordinate which, text value)
{
    const char *name = which == LATITUDE ? "latitude" : "longitude";
    double *degrees = which == LATITUDE ? &p->latitude : &p->longitude;
    int most = which == LATITUDE ? 90 : 360;
    value = trimmed(value);
    if (value.length == 0 || is_word(value, "nan"))
        return true;
    if (value.length > MAX_VALUE_LENGTH)
        return refuse_line(m, line, "a %s may have at most %d bytes", name, MAX_VALUE_LENGTH);

    char digits[MAX_VALUE_LENGTH + 1] = "";
    memcpy(digits, value.at, value.length);
    char *end;
    double number = strtod(digits, &end);
    if (*end || !(fabs(number) <= most))
        return refuse_line(m, line, "a %s is in degrees from -%d to %d, such as 40.7, not '%s'",
                           name, most, most, digits);
    if (!isnan(*degrees) && *degrees != number)
        return refuse_line(m, line, "a second %s, which differs from the first", name);
    *degrees = number;
    return true;
}

static int compare_numbers(size_t a, size_t b)
{
    return (a > b) - (a < b);
}

/* Shorter ids go first, which puts whole numbers in their order. */
static int compare_ids(const void *a, const void *b)
{
    const char *first = ((const map_node *)a)->id;
    const char *second = ((const map_node *)b)->id;
    int order = compare_numbers(strlen(first), strlen(second));
    return order ? order : strcmp(first, second);
}

static int compare_nodes(const void *a, const void *b)
{
    int order = compare_ids(a, b);
    return order ? order
                 : compare_numbers(((const map_node *)a)->line, ((const map_node *)b)->line);
}

static int compare_edges(const void *a, const void *b)
{
    const uint32_t *first = ((const map_edge *)a)->ends;
    const uint32_t *second = ((const map_edge *)b)->ends;
    int order = compare_numbers(first[0], second[0]);
    return order ? order : compare_numbers(first[1], second[1]);
}

static bool sort_nodes(map *m)
{
    if (m->node_count == 0)
        return refuse_line(m, 1, "the file has no graph with a node in it");
    for (const map_node *n = m->nodes; n < m->nodes + m->node_count; n++)
        if (!n->id)
            return refuse_line(m, n->line, "this node has no id");
    qsort(m->nodes, m->node_count, sizeof *m->nodes, compare_nodes);
    for (const map_node *n = m->nodes + 1; n < m->nodes + m->node_count; n++)
        if (compare_ids(n - 1, n) == 0)
            return refuse_line(m, n->line, "the node on line %u already has the id '%s'",
                               n[-1].line, n->id);
    return true;
}

static bool find_ends(const map *m, map_edge *e)
{
    uint32_t ends[2];
    for (int i = 0; i < 2; i++) {
        const char *role = i == 0 ? "source" : "target";
        if (!e->ids[i])
            return refuse_line(m, e->line, "this edge has no %s", role);
        const map_node *n = bsearch(&(map_node){.id = e->ids[i]}, m->nodes, m->node_count,
                                    sizeof *m->nodes, compare_ids);
        if (!n)
            return refuse_line(m, e->line, "this edge's %s is '%s', but no node has that id", role,
                               e->ids[i]);
        ends[i] = (uint32_t)(n - m->nodes);
    }
    bool swap = ends[0] > ends[1];
    e->ends[0] = ends[swap];
    e->ends[1] = ends[!swap];
    return true;
}

static bool sort_edges(map *m)
{
    for (map_edge *e = m->edges; e < m->edges + m->edge_count; e++)
        if (!find_ends(m, e))
            return false;
    qsort(m->edges, m->edge_count, sizeof *m->edges, compare_edges);
    uint32_t kept = 0;
    for (const map_edge *e = m->edges; e < m->edges + m->edge_count; e++)
        if (e->ends[0] != e->ends[1] && (kept == 0 || compare_edges(&m->edges[kept - 1], e) != 0))
            m->edges[kept++] = *e;
    m->edge_count = kept;
    return true;
}

bool read_map(cw_builder *b, const cw_file *file, map *m)
{
    *m = (map){.b = b,
               .path = file->path,
               .nodes = cw_build_alloc(b, MAX_NODES * sizeof(map_node)),
               .edges = cw_build_alloc(b, MAX_EDGES * sizeof(map_edge))};
    if (!m->nodes || !m->edges)
        return false;
    bool is_xml = file->data[strspn(file->data, SPACES)] == '<';
    if (!(is_xml ? read_graphml : read_gml)(m, file->data) || !sort_nodes(m) || !sort_edges(m))
        return false;
    if (m->directed)
        cw_warn(b, "%s: the graph is directed, but every link will carry traffic both ways",
                m->path);
    return true;
}
