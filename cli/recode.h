/* cli/recode.h: text saved as UTF-16 or UTF-32, which compilers don't read. */
#ifndef CLI_RECODE_H
#define CLI_RECODE_H

#include <stdbool.h>

/* The file as cw_decode_text gives it. NULL if it can't be read as text; `cause` then says why. */
const char *recode_file(const char *path, const char **cause);

/* Writes a C source, whose messages will speak of `name`. False after a complaint. */
bool recode_write_copy(const char *copy, const char *name, const char *text);

/* Returns the file to compile: `source`, or a copy of it if it or a header beside it needs
 * recoding. The copy of a file is at `mirror` followed by the file's absolute path. NULL after a
 * complaint. */
const char *recode_sources(const char *source, const char *mirror);

#endif
