/* cli/recode.h: C sources saved as UTF-16 or UTF-32, which compilers don't read. */
#ifndef CLI_RECODE_H
#define CLI_RECODE_H

/* Returns the file to compile: `source`, or a copy of it if it or a header beside it needs
 * recoding. The copy of a file is at `mirror` followed by the file's absolute path. NULL after a
 * complaint. */
const char *recode_sources(const char *source, const char *mirror);

#endif
