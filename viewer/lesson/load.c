/* viewer/lesson/load.c: from a lesson's text to a YAML document that is small and means what its
 * author meant.
 *
 * libyaml sets no limits of its own. Its time is quadratic in the depth, the anchors and the %TAG
 * directives, and an alias may repeat any amount of text, or contain itself. */
#include "document.h"

#include "support/memory.h"

#include <ctype.h>

#define NO_BREAK_SPACE "\xC2\xA0"

enum { MOST_BYTES = 256 << 10, MOST_EXPANDED = 1 << 20, DEEPEST = 16, MOST_ANCHORS = 256 };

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
    } else if (parser->context && strstr(parser->context, "quoted scalar")) {
        mistake_at(r, parser->context_mark.line + 1,
                   "%s in these quotes. Check that they are closed; a text with '\\' or '\"' is "
                   "best written on lines of its own after '|'",
                   cause);
    } else {
        mistake_at(r, line,
                   "%s%s%s. Check the indent and any brackets above, and put a text or rule wholly "
                   "in quotes if it begins with a sign, such as * [ { or a quote",
                   cause, parser->context ? " " : "", parser->context ? parser->context : "");
    }
}

static void begin_parser(yaml_parser_t *parser, const char *text)
{
    if (!yaml_parser_initialize(parser))
        cw_out_of_memory(sizeof *parser);
    yaml_parser_set_input_string(parser, (const unsigned char *)text, strlen(text));
}

/* In "title: Lesson #2" YAML sees a comment, and the author doesn't. `after` follows the event. */
static void check_comment(reader *r, const yaml_event_t *event, const char *after)
{
    if (event->type != YAML_SCALAR_EVENT || event->data.scalar.style != YAML_PLAIN_SCALAR_STYLE ||
        !event->data.scalar.length || isdigit(*event->data.scalar.value))
        return;
    after += strspn(after, " \t");
    if (*after++ == '#' && (isdigit((unsigned char)*after) || after[strspn(after, " ")] == '{'))
        mistake_at(r, event->end_mark.line + 1,
                   "' #' begins a comment, which would cut this short. Put the text or rule wholly "
                   "in quotes, or begin a comment with '# ' and a word");
}

/* In double quotes "\alpha" has a bell in it, and "\0" would end a C string. */
static void check_escapes(reader *r, const yaml_event_t *event)
{
    for (size_t i = 0; event->type == YAML_SCALAR_EVENT && i < event->data.scalar.length; i++) {
        yaml_char_t byte = event->data.scalar.value[i];
        if (iscntrl(byte) && byte != '\n' && byte != '\t')
            mistake_at(r, event->start_mark.line + 1,
                       "in double quotes this '\\' makes a control character; use single quotes");
    }
}

static bool has_anchor(const yaml_event_t *event)
{
    return (event->type == YAML_SCALAR_EVENT && event->data.scalar.anchor) ||
           (event->type == YAML_SEQUENCE_START_EVENT && event->data.sequence_start.anchor) ||
           (event->type == YAML_MAPPING_START_EVENT && event->data.mapping_start.anchor);
}

/* Event by event, so that it stops at a limit. Loading would also pass over a second document. */
static void check_outline(reader *r, const char *text)
{
    yaml_parser_t parser;
    begin_parser(&parser, text);
    int depth = 0;
    int documents = 0;
    int anchors = 0;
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
        anchors += has_anchor(&event);
        if (anchors > MOST_ANCHORS)
            mistake_at(r, event.start_mark.line + 1, "a lesson has at most %d anchors",
                       MOST_ANCHORS);
        if (depth > DEEPEST)
            mistake_at(r, event.start_mark.line + 1, "this is nested more than %d deep", DEEPEST);
        if (documents > 1)
            mistake_at(r, event.start_mark.line + 1, "a file holds only one lesson");
        if (event.end_mark.index > passed) {
            rest = skip_characters(rest, event.end_mark.index - passed);
            passed = event.end_mark.index;
            check_comment(r, &event, rest);
        }
        check_escapes(r, &event);
        yaml_event_delete(&event);
    }
    yaml_parser_delete(&parser);
}

/* All of them are read before the first event. */
static void check_tag_directives(reader *r, const char *text)
{
    size_t count = 0;
    while ((text = strchr(text, '%')))
        count += strncmp(++text, "TAG", strlen("TAG")) == 0;
    if (count > MOST_ITEMS)
        mistake_at(r, 1, "a lesson has at most %d %%TAG directives", MOST_ITEMS);
}

/* Adds the size that a node would have with its aliases written out. */
/* NOLINTNEXTLINE(misc-no-recursion): DEEPEST bounds it */
static void check_expansion(reader *r, int id, int depth, size_t *size)
{
    node *n = yaml_document_get_node(r->document, id);
    *size += 1 + (n->type == YAML_SCALAR_NODE ? n->data.scalar.length : 0);
    if (*size > MOST_EXPANDED || depth > DEEPEST)
        mistake_at(r, line_of(n), "aliases make the lesson more than %d MiB, or %d deep",
                   MOST_EXPANDED >> 20, DEEPEST);
    if (n->type == YAML_SEQUENCE_NODE)
        for (const yaml_node_item_t *item = n->data.sequence.items.start;
             item < n->data.sequence.items.top && !r->problem; item++)
            check_expansion(r, *item, depth + 1, size);
    if (n->type == YAML_MAPPING_NODE)
        for (const yaml_node_pair_t *pair = n->data.mapping.pairs.start;
             pair < n->data.mapping.pairs.top && !r->problem; pair++) {
            check_expansion(r, pair->key, depth + 1, size);
            check_expansion(r, pair->value, depth + 1, size);
        }
}

/* A copy, for free. What is pasted from a web page or a slide is indented with no-break spaces. */
static char *with_plain_spaces(const char *text)
{
    char *plain = cw_zeroed(strlen(text) + 1, 1);
    for (char *end = plain; *text; text++) {
        bool is_space = strncmp(text, NO_BREAK_SPACE, strlen(NO_BREAK_SPACE)) == 0;
        *end++ = (char)(is_space ? ' ' : *text);
        text += is_space;
    }
    return plain;
}

node *document_load(reader *r, const char *text)
{
    if (strlen(text) > MOST_BYTES) {
        mistake_at(r, 1, "a lesson has at most %d KiB", MOST_BYTES >> 10);
        return NULL;
    }
    char *plain = with_plain_spaces(text);
    check_tag_directives(r, plain);
    check_outline(r, plain);
    yaml_parser_t parser;
    begin_parser(&parser, plain);
    if (!r->problem && !yaml_parser_load(&parser, r->document))
        report_syntax(r, &parser, plain);
    yaml_parser_delete(&parser);
    free(plain);
    node *root = yaml_document_get_root_node(r->document);
    if (root)
        check_expansion(r, 1, 0, &(size_t){0}); /* the root is the first node */
    return r->problem ? NULL : root;
}
