/* cli/help/complete.h: what the shells' completion scripts ask the command. */
#ifndef CLI_HELP_COMPLETE_H
#define CLI_HELP_COMPLETE_H

#include <cwarp_run.h>

#define COMPLETE_VERB "complete" /* hidden */

/* `line` is the command line up to the cursor. Prints what may stand there, or after the last
 * word's "=" if it has one. The first line says which paths may: none if it is empty, folders for
 * "/", or else folders and the files that match one of its patterns, such as "*.c *.so". Each
 * further line is a word. */
cw_status complete_line(const char *line);

#endif
