/* viewer/sentences/sentences.h: a plain sentence for each step of a trace, and the source file
 * that does it. viewer/web/sentences.js fills the same templates in the page. */
#ifndef VIEWER_SENTENCES_SENTENCES_H
#define VIEWER_SENTENCES_SENTENCES_H

#include <cwarp_trace.h>
#include <jansson.h>
#include <stdio.h>

/* Writes a line for each step from `first` up to `end`: its number, sentence and source file. It
 * has no control characters, and stops early if `out` fails. `names` is NULL or an object such as
 * lesson_texts gives, with {events: [name], by kind; entities: [name], by id}. */
void sentences_write(FILE *out, const cw_trace *trace, const json_t *names, size_t first,
                     size_t end);

/* A new array of the templates, for sentences.js: [{kind: name, when, source, text}]. */
json_t *sentences_templates(void);

#endif
