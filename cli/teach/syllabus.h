/* cli/teach/syllabus.h: the bundled lessons, and finding a lesson by what the user calls it. */
#ifndef CLI_TEACH_SYLLABUS_H
#define CLI_TEACH_SYLLABUS_H

#include "lesson/lesson.h"

typedef struct lesson_file {
    const char *name; /* for messages: a bundled one's name, or else the path */
    const char *text; /* in UTF-8 */
    lesson *taught;   /* for lesson_free */
} lesson_file;

/* `name` is a bundled lesson's name or number, or a path. False after a complaint. */
bool syllabus_open(const char *name, lesson_file *found);
cw_status syllabus_print(void);

#endif
