/* viewer/lesson/document.c: libyaml's nodes as texts, numbers and lists. */
#include "document.h"

#include "support/memory.h"

#include <math.h>
#include <strings.h>

uint32_t name_place(const name_list *names, const char *name, size_t length)
{
    for (uint32_t i = 0; i < names->count; i++)
        if (strlen(names->at[i]) == length && strncasecmp(names->at[i], name, length) == 0)
            return i;
    return ANY;
}

size_t line_of(node *n)
{
    return n ? n->start_mark.line + 1 : 1;
}

void mistake_at(reader *r, size_t line, const char *format, ...)
{
    if (r->problem)
        return;
    va_list arguments;
    va_start(arguments, format);
    char *cause = cw_text_v(format, arguments);
    va_end(arguments);
    r->problem = cw_text("%s:%zu: %s", r->name, line, cause);
    free(cause);
}

char *unknown_name(const char *what, const char *name, const char *const *names)
{
    const char *nearest = cw_nearest_name(name, names);
    if (nearest)
        return cw_text("there is no %s '%s'; did you mean '%s'?", what, name, nearest);
    char *text = cw_text("there is no %s '%s'", what, name);
    for (const char *const *known = names; *known; known++) {
        char *longer = cw_text("%s%s %s", text, known == names ? "; choose from" : ",", *known);
        free(text);
        text = longer;
    }
    return text;
}

/* As after a key with nothing behind it. */
static bool is_blank(node *n)
{
    return !n || (n->type == YAML_SCALAR_NODE && !n->data.scalar.length);
}

static size_t pairs_in(node *n)
{
    return n && n->type == YAML_MAPPING_NODE
               ? (size_t)(n->data.mapping.pairs.top - n->data.mapping.pairs.start)
               : 0;
}

node *key_at(reader *r, node *map, size_t index)
{
    return yaml_document_get_node(r->document, map->data.mapping.pairs.start[index].key);
}

node *value_at(reader *r, node *map, size_t index)
{
    return yaml_document_get_node(r->document, map->data.mapping.pairs.start[index].value);
}

static size_t place_of_key(reader *r, node *map, const char *key)
{
    size_t place = 0;
    while (place < pairs_in(map) && strcasecmp(text_of(r, key_at(r, map, place)), key) != 0)
        place++;
    return place;
}

size_t pair_count(reader *r, node *map, const char *what)
{
    if (!is_blank(map) && map->type != YAML_MAPPING_NODE)
        mistake_at(r, line_of(map), "%s needs entries of the form 'name: value'", what);
    if (pairs_in(map) > MOST_ITEMS)
        mistake_at(r, line_of(map), "%s has more than %d entries", what, MOST_ITEMS);
    for (size_t i = 0; i < pairs_in(map) && !r->problem; i++) {
        node *key = key_at(r, map, i);
        if (strchr(text_of(r, key), ':'))
            mistake_at(r, line_of(key), "'%s' needs a space after its ':'", text_of(r, key));
        if (place_of_key(r, map, text_of(r, key)) != i)
            mistake_at(r, line_of(key), "%s has '%s' twice", what, text_of(r, key));
    }
    return r->problem ? 0 : pairs_in(map);
}

void allow_keys(reader *r, node *map, const char *what, const char *const *keys)
{
    name_list allowed = {0};
    while (*keys)
        allowed.at[allowed.count++] = *keys++;
    for (size_t i = 0, count = pair_count(r, map, what); i < count; i++)
        choice_of(r, key_at(r, map, i), "setting", &allowed);
}

node *optional(reader *r, node *map, const char *key)
{
    size_t place = place_of_key(r, map, key);
    return place < pairs_in(map) ? value_at(r, map, place) : NULL;
}

node *required(reader *r, node *map, const char *key)
{
    node *value = optional(r, map, key);
    if (is_blank(value))
        mistake_at(r, line_of(value ? value : map), "'%s' is %s", key, value ? "empty" : "missing");
    return value;
}

size_t item_count(reader *r, node *list)
{
    if (is_blank(list) || list->type != YAML_SEQUENCE_NODE)
        return !is_blank(list);
    size_t count = (size_t)(list->data.sequence.items.top - list->data.sequence.items.start);
    if (count > MOST_ITEMS)
        mistake_at(r, line_of(list), "a list has at most %d items", MOST_ITEMS);
    return r->problem ? 0 : count;
}

node *item_at(reader *r, node *list, size_t index)
{
    return list->type == YAML_SEQUENCE_NODE
               ? yaml_document_get_node(r->document, list->data.sequence.items.start[index])
               : list;
}

const char *text_of(reader *r, node *n)
{
    if (n && n->type == YAML_SCALAR_NODE)
        return (const char *)n->data.scalar.value;
    if (n)
        mistake_at(
            r, line_of(n),
            "one value belongs here; put text in quotes if it has ': ', or begins with '[' or '{'");
    return "";
}

static double checked_number(reader *r, node *n, double least, double most, bool is_whole)
{
    const char *text = text_of(r, n);
    char *end = NULL;
    double value = strtod(text, &end);
    if (*text && !*end && value >= least && value <= most && (!is_whole || value == trunc(value)))
        return value;
    if (n)
        mistake_at(r, line_of(n), "'%s' should be a %snumber from %g to %g", text,
                   is_whole ? "whole " : "", least, most);
    return NAN;
}

double number_of(reader *r, node *n, double least, double most, double fallback)
{
    double value = checked_number(r, n, least, most, false);
    return isnan(value) ? fallback : value;
}

int64_t whole_of(reader *r, node *n, double least, double most, int64_t fallback)
{
    double value = checked_number(r, n, least, most, true);
    return isnan(value) ? fallback : (int64_t)value;
}

uint32_t choice_of(reader *r, node *n, const char *what, const name_list *names)
{
    const char *name = text_of(r, n);
    uint32_t place = name_place(names, name, strlen(name));
    if (n && place == ANY) {
        char *cause = unknown_name(what, name, names->at);
        mistake_at(r, line_of(n), "%s", cause);
        free(cause);
    }
    return place;
}
