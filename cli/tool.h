/* cli/tool.h: other programs, such as a compiler. No shell is involved. */
#ifndef CLI_TOOL_H
#define CLI_TOOL_H

#include "text.h"

/* The program that `name` would run, by way of PATH; NULL if there is none. */
const char *tool_find(const char *name);

typedef struct tool_outcome {
    bool succeeded;
    const char *mishap; /* NULL, unless it didn't start or was killed */
} tool_outcome;

/* Runs a command to its end, or ours. With `output_file` its standard output goes there and its
 * messages nowhere; otherwise both go to standard error. */
tool_outcome tool_run(const words *command, const char *output_file);
/* The same, with its messages going to a file that exists. */
tool_outcome tool_run_into(const words *command, const char *output_file,
                           const char *messages_file);

#endif
