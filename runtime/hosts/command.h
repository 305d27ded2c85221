/* runtime/hosts/command.h: other programs, such as ssh. */
#ifndef CW_RUNTIME_HOSTS_COMMAND_H
#define CW_RUNTIME_HOSTS_COMMAND_H

#include "core/problem.h"

#include <sys/types.h>

enum { CW_MOST_COMMAND_OUTPUT = 64 * 1024 };

/* All zeroes is none. */
typedef struct cw_command {
    pid_t process; /* 0 once it is reaped */
    int status;    /* then, as a shell would give it */
    bool has_pipes, output_ended;
    int input, output;
    cw_bytes text; /* its standard output and error, as far as there is room */
} cw_command;

/* It has a session of its own, so it can't ask at the terminal, and Ctrl-C and Ctrl-Z pass it by.
 * If this thread ends first it is sent `orphan_signal`, which may be 0. `folder` may be NULL. */
bool cw_command_start(cw_command *command, const char *const *words, const char *folder,
                      int orphan_signal, cw_problem *problem);
/* Adds to `text`, and reaps it if it has ended. It never waits. */
void cw_command_attend(cw_command *command);
/* Asks it and its children to end. */
void cw_command_dismiss(const cw_command *command);
/* Kills what is left. */
void cw_command_destroy(cw_command *command);

#endif
