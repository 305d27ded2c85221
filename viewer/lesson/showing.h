/* viewer/lesson/showing.h: all the runs of a lesson, ready for a page or a terminal. */
#ifndef VIEWER_LESSON_SHOWING_H
#define VIEWER_LESSON_SHOWING_H

#include "lesson.h"

#include <cwarp_trace.h>
#include <stdio.h>

typedef struct lesson_showing {
    size_t count;
    cw_trace *traces[2];
    json_t *extra; /* for the page: {lesson: lesson_texts, runs: [lesson_run, by trace]} */
    char *problem; /* unless the status is CW_DONE */
} lesson_showing;

/* `changes` are as for lesson_run. Release the showing whatever the status. */
cw_status lesson_show(lesson_showing *shown, const lesson *taught, const json_t *changes);
void lesson_showing_release(lesson_showing *shown);

/* A new array of page_trace_data, each with its run's label and the lesson's names. */
json_t *lesson_page_traces(const lesson_showing *shown);
/* Writes the texts, each step's sentence with its notes, and the results. */
void lesson_explain(FILE *out, const lesson_showing *shown);

#endif
