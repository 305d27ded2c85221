/* viewer/lesson/notes.h: finding the steps that a lesson's notes belong to. */
#ifndef VIEWER_LESSON_NOTES_H
#define VIEWER_LESSON_NOTES_H

#include "definition.h"

/* Returns them as lesson_run lists them, and adds to `idle_lines` those that have no step. */
json_t *notes_place(const lesson *taught, size_t run, const cw_trace *trace, json_t *idle_lines);

#endif
