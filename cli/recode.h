/* cli/recode.h: text saved as UTF-16 or UTF-32, which compilers don't read. */
#ifndef CLI_RECODE_H
#define CLI_RECODE_H

#include "files.h"

/* The file's text in UTF-8, less any BOM. NULL if it starts like wider text, but is not. */
const char *recode_text(const contents *file);

/* Writes a C source, whose messages will speak of `name`. False after a complaint. */
bool recode_write_copy(const char *copy, const char *name, const char *text);

/* Returns the file to compile: `source`, or a copy of it if it or a header beside it needs
 * recoding. The copy of a file is at `mirror` followed by the file's absolute path. NULL after a
 * complaint. */
const char *recode_sources(const char *source, const char *mirror);

#endif
