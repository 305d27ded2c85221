/* cli/kind_of_file.h: what a file's name says of it, for one that is in the wrong place. */
#ifndef CLI_KIND_OF_FILE_H
#define CLI_KIND_OF_FILE_H

#include <stdbool.h>

/* Whether `path` ends in one of `endings`, such as ".c .lua", in any letter case. */
bool is_named(const char *path, const char *endings);
/* After `verb` has refused `path`: says what opens it, if its name is that of a lesson, a trace or
 * a page that `verb` is not for. */
void point_to_opener(const char *verb, const char *path);

#endif
