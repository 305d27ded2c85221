/* viewer/lesson/document.c: libyaml's nodes as texts, numbers and lists. */
#include "document.h"

#include "memory.h"

#include <ctype.h>
#include <math.h>
#include <strings.h>

enum { MOST_BYTES = 256 << 10, DEEPEST = 16 };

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
    char *cause = text_printf_v(format, arguments);
    va_end(arguments);
    r->problem = text_printf("%s:%zu: %s", r->name, line, cause);
    free(cause);
}

char *unknown_name(const char *what, const char *name, const char *const *names)
{
    const char *nearest = cw_nearest_name(name, names);
    if (nearest)
        return text_printf("there is no %s '%s'; did you mean '%s'?", what, name, nearest);
    char *text = text_printf("there is no %s '%s'", what, name);
    for (const char *const *known = names; *known; known++) {
        char *longer = text_printf("%s%s %s", text, known == names ? "; choose from" : ",", *known);
        free(text);
        text = longer;
    }
    return text;
}

/* libyaml's marks count characters. */
static const char *skip_characters(const char *text, size_t count)
{
    for (; count && *text; count--)
        do
            text++;
        while ((*text & 0xc0) == 0x80);
    return text;
}

static void report_syntax(reader *r, const yaml_parser_t *parser, const char *text)
{
    const char *cause = parser->problem ? parser->problem : "out of memory";
    size_t line = parser->problem_mark.line + 1;
    if (parser->error == YAML_READER_ERROR) {
        for (size_t i = 0; i < parser->problem_offset && text[i]; i++)
            line += text[i] == '\n';
        mistake_at(r, line, "%s; a lesson is text, in UTF-8 or UTF-16", cause);
    } else if (*skip_characters(text, parser->problem_mark.index) == '\t') {
        mistake_at(r, line, "a tab. YAML is indented with spaces");
    } else if (strstr(cause, "mapping values")) {
        mistake_at(r, line,
                   "a stray ': '. Put a text or rule that has one wholly in quotes, or on lines of "
                   "its own after '|'. If there is none, check the indent, and that the line above "
                   "has a space after its ':'");
    } else if (parser->context) {
        mistake_at(r, line, "%s, %s from line %zu", cause, parser->context,
                   parser->context_mark.line + 1);
    } else {
        mistake_at(r, line, "%s", cause);
    }
}

static void begin_parser(yaml_parser_t *parser, const char *text)
{
    yaml_parser_initialize(parser);
    yaml_parser_set_input_string(parser, (const unsigned char *)text, strlen(text));
}

/* In "title: Lesson #2" YAML sees a comment, and the author doesn't. `after` follows the event. */
static void check_comment(reader *r, const yaml_event_t *event, const char *after)
{
    if (event->type != YAML_SCALAR_EVENT || event->data.scalar.style != YAML_PLAIN_SCALAR_STYLE ||
        !event->data.scalar.length || isdigit(*event->data.scalar.value))
        return;
    after += strspn(after, " \t");
    if (after[0] == '#' && isdigit((unsigned char)after[1]))
        mistake_at(r, event->end_mark.line + 1,
                   "' #' begins a comment, which would cut this short. Put the text or rule wholly "
                   "in quotes, or for a comment a space after the '#'");
}

/* Loading would take too long over deep nesting, and would pass over a second document. */
static void check_outline(reader *r, const char *text)
{
    yaml_parser_t parser;
    begin_parser(&parser, text);
    int depth = 0;
    int documents = 0;
    const char *rest = text;
    size_t passed = 0; /* characters before it */
    for (yaml_event_type_t type = YAML_NO_EVENT; type != YAML_STREAM_END_EVENT && !r->problem;) {
        yaml_event_t event;
        if (!yaml_parser_parse(&parser, &event))
            report_syntax(r, &parser, text);
        type = event.type;
        depth += (type == YAML_SEQUENCE_START_EVENT || type == YAML_MAPPING_START_EVENT) -
                 (type == YAML_SEQUENCE_END_EVENT || type == YAML_MAPPING_END_EVENT);
        documents += type == YAML_DOCUMENT_START_EVENT;
        if (depth > DEEPEST)
            mistake_at(r, event.start_mark.line + 1, "this is nested more than %d deep", DEEPEST);
        if (documents > 1)
            mistake_at(r, event.start_mark.line + 1, "a file holds only one lesson");
        if (event.end_mark.index > passed) {
            rest = skip_characters(rest, event.end_mark.index - passed);
            passed = event.end_mark.index;
            check_comment(r, &event, rest);
        }
        yaml_event_delete(&event);
    }
    yaml_parser_delete(&parser);
}

node *document_load(reader *r, const char *text)
{
    if (strlen(text) > MOST_BYTES)
        mistake_at(r, 1, "a lesson has at most %d KiB", MOST_BYTES >> 10);
    check_outline(r, text);
    if (r->problem)
        return NULL;
    yaml_parser_t parser;
    begin_parser(&parser, text);
    if (!yaml_parser_load(&parser, r->document))
        report_syntax(r, &parser, text);
    yaml_parser_delete(&parser);
    return yaml_document_get_root_node(r->document);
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
