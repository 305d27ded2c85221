/* viewer/lesson/document.h: taking values from a YAML document, and naming mistakes by line.
 *
 * The first mistake wins. A node may be NULL, for a key that is absent, and a value that is absent
 * or wrong reads as its fallback; so a caller reads on, and looks at `problem` in the end. */
#ifndef VIEWER_LESSON_DOCUMENT_H
#define VIEWER_LESSON_DOCUMENT_H

#include "definition.h"

typedef const yaml_node_t node;

typedef struct reader {
    const char *name; /* of the file */
    yaml_document_t *document;
    char *problem;
} reader;

/* Returns the root. Delete the document even if it is NULL. */
node *document_load(reader *r, const char *text);

size_t line_of(node *n);
void mistake_at(reader *r, size_t line, const char *format, ...) CW_PRINTF(3);
/* Text for free, such as "there is no entity 'bnak'; did you mean 'bank'?" */
char *unknown_name(const char *what, const char *name, const char *const *names);

/* The size of a mapping with no key twice. `what` names it in a message. */
size_t pair_count(reader *r, node *map, const char *what);
node *key_at(reader *r, node *map, size_t index);
node *value_at(reader *r, node *map, size_t index);
/* Checks that a mapping has only these keys, which end with NULL. */
void allow_keys(reader *r, node *map, const char *what, const char *const *keys);
#define ALLOW_KEYS(r, map, what, ...)                                                              \
    allow_keys(r, map, what, (const char *const[]){__VA_ARGS__, NULL})
node *optional(reader *r, node *map, const char *key);
node *required(reader *r, node *map, const char *key);

/* The size of a list, of which a lone item may stand for the whole. */
size_t item_count(reader *r, node *list);
node *item_at(reader *r, node *list, size_t index);

/* The fallback is "". */
const char *text_of(reader *r, node *n);
double number_of(reader *r, node *n, double least, double most, double fallback);
int64_t whole_of(reader *r, node *n, double least, double most, int64_t fallback);
/* Its place among `names`. The fallback is ANY. */
uint32_t choice_of(reader *r, node *n, const char *what, const name_list *names);

#endif
