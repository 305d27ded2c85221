/* cli/console.h: standard output and standard error, and the status line that may share a
 * terminal with both. Calls must come one at a time, as a run's callbacks do. */
#ifndef CLI_CONSOLE_H
#define CLI_CONSOLE_H

#include <cwarp_run.h>

#define MAX_STATUS_WIDTH 120

/* Takes standard output for the functions below, and points descriptor 1 at standard error, so
 * that a stray printf in a model can't mix into its committed output. */
void console_open(void);
/* Undoes that, and takes the status line away. It is safe in a signal handler. */
void console_close(void);
int console_output_descriptor(void);

/* Writes to standard output. Returns 0 or an errno. */
int console_output(const char *data, size_t size);
/* The same, for text that was asked for, such as help. */
void print(const char *pattern, ...) CW_PRINTF(1);
/* Why standard output failed, or NULL if it never did. */
const char *console_output_failure(void);

/* Each writes one message to standard error, and ends the line. Control characters in it are
 * shown, not obeyed. */
void say(const char *pattern, ...) CW_PRINTF(1);
void complain(const char *pattern, ...) CW_PRINTF(1); /* after "cwarp: " */
void warn_user(const char *pattern, ...) CW_PRINTF(1);
/* The same byte for byte, for a command to be pasted. */
void say_verbatim(const char *line);

/* How many characters fit the status line; 0 if none may be shown now. */
size_t console_status_width(void);

/* On a clock that is never set. */
double seconds_now(void);
/* Replaces the status line. "" takes it away. */
void console_status(const char *line);

#endif
