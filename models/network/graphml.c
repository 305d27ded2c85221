/* models/network/graphml.c: reads GraphML, through expat.
 *
 *     <graphml> <key id="d0" for="node" attr.name="Latitude"/>
 *       <graph> <node id="0"> <data key="d0">40.7</data> </node> <edge source="0" target="1"/> ...
 *
 * Expat opens nothing by itself and is given no handler that would, so a DTD or a schema that the
 * file names is never fetched. What could make a small file take long is refused: declared
 * entities and attributes, and long names of namespaces. */
#include "map.h"

#include <expat.h>
#include <math.h>
#include <string.h>

#define GRAPHML_NAMESPACE "http://graphml.graphdrawing.org/"

enum { MAX_COORDINATE_KEYS = 16, NAMESPACE_END = '|' };

typedef enum element { DOCUMENT, SKIPPED, ROOT, KEY, GRAPH, NODE, EDGE, COORDINATE } element;

typedef struct key {
    const char *id;
    coordinate which;
} key;

typedef struct reader {
    map *map;
    XML_Parser parser;
    uint32_t lines_skipped;
    bool refused, has_graph;
    element open[MAX_NESTING + 1]; /* from the DOCUMENT inwards */
    uint32_t depth;

    key keys[MAX_COORDINATE_KEYS]; /* writers declare one for each type of number that they meet */
    uint32_t key_count;
    place fallback; /* from the keys' <default> */

    coordinate which; /* of the open COORDINATE */
    char value[MAX_VALUE_LENGTH + 1];
    size_t value_length;
} reader;

static uint32_t line_of(const reader *r)
{
    return r->lines_skipped + (uint32_t)XML_GetCurrentLineNumber(r->parser);
}

static void stop_unless(reader *r, bool fine)
{
    if (!fine && !r->refused) {
        r->refused = true;
        XML_StopParser(r->parser, XML_FALSE);
    }
}

static element refuse(reader *r, const char *cause)
{
    stop_unless(r, refuse_line(r->map, line_of(r), "%s", cause));
    return SKIPPED;
}

static text text_of(const char *string)
{
    return (text){string, strlen(string)};
}

/* Empty for an element of another namespace, such as a drawing program's. */
static text local_name(const char *name)
{
    const char *end = strrchr(name, NAMESPACE_END);
    if (!end)
        return text_of(name);
    bool ours = strncmp(name, GRAPHML_NAMESPACE, strlen(GRAPHML_NAMESPACE)) == 0;
    return text_of(ours ? end + 1 : "");
}

/* Empty if it is absent. */
static text attribute(const char **attributes, const char *name)
{
    for (; *attributes; attributes += 2)
        if (is_word(text_of(attributes[0]), name))
            return text_of(attributes[1]);
    return text_of("");
}

/* An absent one is reported once the whole map is read. */
static void read_id(reader *r, const char **attributes, const char *name, const char **id)
{
    text value = attribute(attributes, name);
    if (value.length > 0)
        stop_unless(r, set_id(r->map, line_of(r), id, value));
}

static element open_key(reader *r, const char **attributes)
{
    text owner = attribute(attributes, "for");
    key k = {.id = "", .which = coordinate_named(attribute(attributes, "attr.name"))};
    if (k.which == NO_COORDINATE ||
        !(owner.length == 0 || is_word(owner, "node") || is_word(owner, "all")))
        return SKIPPED;
    if (r->has_graph)
        return refuse(r, "a <key> must come before the <graph>");
    if (r->key_count == MAX_COORDINATE_KEYS) {
        stop_unless(r, refuse_line(r->map, line_of(r), "at most %d keys may name coordinates",
                                   MAX_COORDINATE_KEYS));
        return SKIPPED;
    }
    read_id(r, attributes, "id", &k.id);
    r->keys[r->key_count++] = k;
    return KEY;
}

static element open_graph(reader *r, const char **attributes)
{
    if (r->has_graph)
        return refuse(r, "a second graph: a file may hold only one, with none nested in it");
    r->has_graph = true;
    r->map->directed = is_word(attribute(attributes, "edgedefault"), "directed");
    return GRAPH;
}

static element open_node(reader *r, const char **attributes)
{
    map_node *node = add_node(r->map, line_of(r));
    stop_unless(r, node != NULL);
    if (node)
        read_id(r, attributes, "id", &node->id);
    return NODE;
}

static element open_edge(reader *r, const char **attributes)
{
    map_edge *edge = add_edge(r->map, line_of(r));
    stop_unless(r, edge != NULL);
    if (edge) {
        read_id(r, attributes, "source", &edge->ids[0]);
        read_id(r, attributes, "target", &edge->ids[1]);
    }
    r->map->directed |= is_word(attribute(attributes, "directed"), "true");
    return EDGE;
}

static element open_coordinate(reader *r, const key *k)
{
    r->which = k->which;
    r->value_length = 0;
    return COORDINATE;
}

static element open_data(reader *r, const char **attributes)
{
    for (const key *k = r->keys; k < r->keys + r->key_count; k++)
        if (strcmp(attribute(attributes, "key").at, k->id) == 0)
            return open_coordinate(r, k);
    return SKIPPED;
}

static element open_element(reader *r, element parent, text name, const char **attributes)
{
    if (parent == DOCUMENT)
        return is_word(name, "graphml") ? ROOT : refuse(r, "this is XML, but not <graphml>");
    if (parent == SKIPPED)
        return SKIPPED;
    if (is_word(name, "graph"))
        return open_graph(r, attributes);
    if (is_word(name, "hyperedge"))
        return refuse(r, "a <hyperedge> is not a link: write it as a node with edges");
    if (parent != GRAPH && (is_word(name, "node") || is_word(name, "edge")))
        return refuse(r, "nodes and edges must be directly in the <graph>");
    if (is_word(name, "node"))
        return open_node(r, attributes);
    if (is_word(name, "edge"))
        return open_edge(r, attributes);
    if (parent == ROOT && is_word(name, "key"))
        return open_key(r, attributes);
    if (parent == KEY && is_word(name, "default"))
        return open_coordinate(r, &r->keys[r->key_count - 1]);
    if (parent == NODE && is_word(name, "data"))
        return open_data(r, attributes);
    return SKIPPED;
}

static void on_start(void *user, const char *name, const char **attributes)
{
    reader *r = user;
    if (r->depth == MAX_NESTING)
        stop_unless(r, refuse_line(r->map, line_of(r), "elements may be nested at most %d deep",
                                   MAX_NESTING));
    if (r->refused)
        return;
    element opened = open_element(r, r->open[r->depth], local_name(name), attributes);
    r->open[++r->depth] = opened;
}

/* Indentation is squeezed. What still doesn't fit is over the limit, and is refused as such. */
static void on_text(void *user, const char *data, int length)
{
    reader *r = user;
    for (int i = 0; r->open[r->depth] == COORDINATE && i < length; i++) {
        bool space = strchr(" \t\n", data[i]) != NULL;
        bool repeated = space && (r->value_length == 0 || r->value[r->value_length - 1] == ' ');
        if (!repeated && r->value_length < sizeof r->value)
            r->value[r->value_length++] = (char)(space ? ' ' : data[i]);
    }
}

static void on_end(void *user, const char *name)
{
    (void)name;
    reader *r = user;
    if (r->refused)
        return;
    element closed = r->open[r->depth--];
    if (closed != COORDINATE && closed != NODE)
        return;
    place *p =
        r->open[r->depth] == KEY ? &r->fallback : &r->map->nodes[r->map->node_count - 1].place;
    if (closed == COORDINATE) {
        text value = {r->value, r->value_length};
        stop_unless(r, set_coordinate(r->map, line_of(r), p, r->which, value));
    } else {
        p->latitude = isnan(p->latitude) ? r->fallback.latitude : p->latitude;
        p->longitude = isnan(p->longitude) ? r->fallback.longitude : p->longitude;
    }
}

static void on_entity(void *user, const char *name, int is_parameter, const char *value, int length,
                      const char *base, const char *system_id, const char *public_id,
                      const char *notation)
{
    (void)name, (void)is_parameter, (void)value, (void)length;
    (void)base, (void)system_id, (void)public_id, (void)notation;
    refuse(user, "a map may not declare XML entities");
}

static void on_attribute_list(void *user, const char *owner, const char *name, const char *type,
                              const char *fallback, int is_required)
{
    (void)owner, (void)name, (void)type, (void)fallback, (void)is_required;
    refuse(user, "a map may not declare XML attributes");
}

static void on_namespace(void *user, const char *prefix, const char *uri)
{
    (void)prefix;
    reader *r = user;
    if (uri && strlen(uri) > MAX_VALUE_LENGTH)
        stop_unless(r, refuse_line(r->map, line_of(r), "a namespace may have at most %d bytes",
                                   MAX_VALUE_LENGTH));
}

/* With an `encoding` of NULL, the file's own declaration counts. */
static enum XML_Error parse(reader *r, const char *source, const char *encoding)
{
    XML_ParserFree(r->parser);
    r->parser = XML_ParserCreateNS(encoding, NAMESPACE_END);
    if (!r->parser)
        return XML_ERROR_NO_MEMORY;
    XML_SetUserData(r->parser, r);
    XML_SetElementHandler(r->parser, on_start, on_end);
    XML_SetCharacterDataHandler(r->parser, on_text);
    XML_SetEntityDeclHandler(r->parser, on_entity);
    XML_SetAttlistDeclHandler(r->parser, on_attribute_list);
    XML_SetStartNamespaceDeclHandler(r->parser, on_namespace);
    XML_Parse(r->parser, source, (int)strlen(source), XML_TRUE);
    return XML_GetErrorCode(r->parser);
}

bool read_graphml(map *m, const char *source)
{
    reader r = {.map = m, .fallback = {NAN, NAN}};
    for (; *source != '<'; source++) /* XML allows nothing before its declaration; people do */
        r.lines_skipped += *source == '\n';

    /* Both errors come from the declaration, before anything is read. A file that says UTF-16 is
     * UTF-8 by now. Ids are only compared, so any code page can pass for Latin-1. */
    enum XML_Error error = parse(&r, source, NULL);
    if (error == XML_ERROR_INCORRECT_ENCODING || error == XML_ERROR_UNKNOWN_ENCODING)
        error = parse(&r, source, error == XML_ERROR_INCORRECT_ENCODING ? "UTF-8" : "ISO-8859-1");
    if (error == XML_ERROR_NO_ELEMENTS) /* found after the last line's \n */
        refuse_line(m, line_of(&r) - 1, "bad XML: the file ends too soon");
    else if (error != XML_ERROR_NONE && !r.refused)
        refuse_line(m, line_of(&r), "bad XML: %s", XML_ErrorString(error));
    XML_ParserFree(r.parser);
    return error == XML_ERROR_NONE;
}
