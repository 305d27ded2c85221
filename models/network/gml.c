/* models/network/gml.c: reads the Graph Modelling Language, which is nested lists of pairs:
 *
 *     graph [ node [ id 0 Latitude 40.7 Longitude -74.0 ] edge [ source 0 target 1 ] ]
 *
 * A value is a number, a "string" or a [ list ]. Keys that mean nothing here are skipped. */
#include "map.h"

#include <string.h>

enum { MAX_QUOTED = 40 }; /* bytes of the file in a message */

typedef enum token_type { END, WORD, STRING, OPEN, CLOSE } token_type;

typedef struct token {
    token_type type;
    text text; /* a string's is without its quotes */
    uint32_t line;
} token;

typedef struct reader {
    map *map;
    const char *at; /* the next character */
    uint32_t line;
    uint32_t depth;
    uint32_t last_long_string; /* the line where one that spans lines began, or 0 */
    bool has_graph;
} reader;

/* What a list does with one of its pairs. If the value opens a list, it must read that too. */
typedef bool pair_reader(reader *r, token key, token value, void *owner);

/* The bytes in the space at `at`, or 0. Text pasted from a web page has no-break spaces. */
static size_t space_length(const char *at)
{
    if (at[0] == '\xc2' && at[1] == '\xa0')
        return 2;
    return *at && strchr(" \t\n\f\v\x1a", *at);
}

static void skip_spaces_and_comments(reader *r)
{
    while (*r->at == '#' || space_length(r->at)) {
        r->line += *r->at == '\n';
        r->at += *r->at == '#' ? strcspn(r->at, "\n") : space_length(r->at);
    }
}

/* A lost quote turns the rest of the file inside out, and shows only far from its place. */
static bool blame_lost_quote(const reader *r)
{
    return r->last_long_string &&
           !refuse_line(r->map, r->last_long_string,
                        "a string runs on from this line, and what follows is not GML: is a "
                        "closing \" missing?");
}

static bool read_string(reader *r, token *t)
{
    t->type = STRING;
    t->text = (text){r->at + 1, strcspn(r->at + 1, "\"")};
    for (r->at++; *r->at && *r->at != '"'; r->at++)
        r->line += *r->at == '\n';
    if (!*r->at)
        return !blame_lost_quote(r) && refuse_line(r->map, t->line, "this string is never closed");
    r->at++;
    if (r->line != t->line && !r->last_long_string)
        r->last_long_string = t->line;
    return true;
}

static bool next_token(reader *r, token *t)
{
    skip_spaces_and_comments(r);
    *t = (token){.type = END, .text = {r->at, 0}, .line = r->line};
    if (*r->at == '"')
        return read_string(r, t);
    if (*r->at == '[' || *r->at == ']') {
        t->type = *r->at++ == '[' ? OPEN : CLOSE;
    } else if (*r->at) {
        t->type = WORD;
        while (!strchr("[]\"#", *r->at) && !space_length(r->at))
            r->at++;
    }
    t->text.length = (size_t)(r->at - t->text.at);
    return true;
}

static int quoted_length(token t)
{
    return t.text.length < MAX_QUOTED ? (int)t.text.length : MAX_QUOTED;
}

static bool is_key(token t)
{
    char first = t.text.at[0];
    return t.type == WORD && ((first >= 'a' && first <= 'z') || (first >= 'A' && first <= 'Z') ||
                              first == '_' || (unsigned char)first > 0x7f);
}

/* Reads pairs up to `last`: the CLOSE of a list that opened on `line`, or the END of the file. */
static bool read_pairs(reader *r, uint32_t line, token_type last, pair_reader *read, void *owner)
{
    for (token key, value; next_token(r, &key);) {
        if (key.type == last)
            return true;
        if (!is_key(key) && blame_lost_quote(r))
            return false;
        if (key.type == END)
            return refuse_line(r->map, line, "this [ is never closed: is the file cut short?");
        if (!is_key(key))
            return refuse_line(r->map, key.line, "expected a GML key, but found '%.*s'",
                               quoted_length(key), key.text.at);
        if (!next_token(r, &value))
            return false;
        if (value.type == END || value.type == CLOSE)
            return !blame_lost_quote(r) &&
                   refuse_line(r->map, key.line, "the GML key '%.*s' has no value",
                               quoted_length(key), key.text.at);
        if (!read(r, key, value, owner))
            return false;
    }
    return false;
}

static bool read_list(reader *r, token key, token value, pair_reader *read, void *owner)
{
    if (value.type != OPEN)
        return refuse_line(r->map, key.line, "expected [ after '%.*s'", quoted_length(key),
                           key.text.at);
    if (++r->depth > MAX_NESTING)
        return refuse_line(r->map, value.line, "lists may be nested at most %d deep", MAX_NESTING);
    bool done = read_pairs(r, value.line, CLOSE, read, owner);
    r->depth--;
    return done;
}

static bool skip_pair(reader *r, token key, token value, void *owner)
{
    return value.type != OPEN || read_list(r, key, value, skip_pair, owner);
}

/* For a pair outside the graph or within one of its members. A node or an edge there means that a
 * bracket is out of place, and to skip it would give another map. */
static bool skip_stray_pair(reader *r, token key, token value)
{
    if (value.type == OPEN && (is_word(key.text, "node") || is_word(key.text, "edge")))
        return refuse_line(r->map, key.line,
                           "this %.4s is not directly in graph [ ]: check the brackets before it",
                           key.text.at);
    return skip_pair(r, key, value, NULL);
}

static bool is_single(const reader *r, token key, token value)
{
    return value.type != OPEN || refuse_line(r->map, key.line, "'%.*s' takes a value, not a list",
                                             quoted_length(key), key.text.at);
}

static bool read_id(const reader *r, token key, token value, const char **id)
{
    if (*id)
        return refuse_line(r->map, key.line, "'%.*s' is given twice", quoted_length(key),
                           key.text.at);
    return is_single(r, key, value) && set_id(r->map, value.line, id, value.text);
}

static bool read_node_pair(reader *r, token key, token value, void *owner)
{
    map_node *node = owner;
    coordinate which = coordinate_named(key.text);
    if (which != NO_COORDINATE)
        return is_single(r, key, value) &&
               set_coordinate(r->map, value.line, &node->place, which, value.text);
    if (is_word(key.text, "id"))
        return read_id(r, key, value, &node->id);
    return skip_stray_pair(r, key, value);
}

static bool read_edge_pair(reader *r, token key, token value, void *owner)
{
    map_edge *edge = owner;
    if (is_word(key.text, "source"))
        return read_id(r, key, value, &edge->ids[0]);
    if (is_word(key.text, "target"))
        return read_id(r, key, value, &edge->ids[1]);
    return skip_stray_pair(r, key, value);
}

static bool read_graph_pair(reader *r, token key, token value, void *owner)
{
    if (is_word(key.text, "node")) {
        map_node *node = add_node(r->map, key.line);
        return node && read_list(r, key, value, read_node_pair, node);
    }
    if (is_word(key.text, "edge")) {
        map_edge *edge = add_edge(r->map, key.line);
        return edge && read_list(r, key, value, read_edge_pair, edge);
    }
    if (is_word(key.text, "directed"))
        r->map->directed = is_word(value.text, "1");
    return skip_pair(r, key, value, owner);
}

static bool read_file_pair(reader *r, token key, token value, void *owner)
{
    if (!is_word(key.text, "graph"))
        return skip_stray_pair(r, key, value);
    if (r->has_graph)
        return refuse_line(r->map, key.line, "a second graph: a file may hold only one");
    r->has_graph = true;
    return read_list(r, key, value, read_graph_pair, owner);
}

bool read_gml(map *m, const char *source)
{
    reader r = {.map = m, .at = source, .line = 1};
    return read_pairs(&r, 1, END, read_file_pair, NULL);
}
