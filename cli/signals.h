/* cli/signals.h: what signals do to the command. */
#ifndef CLI_SIGNALS_H
#define CLI_SIGNALS_H

#include <stdbool.h>

/* Makes a closed pipe or a file size limit an error from write, not the end of the process. */
void signals_ignore_write_failures(void);
/* From now on SIGINT, SIGTERM and SIGHUP ask for an orderly end; a later SIGINT forces one. */
void signals_catch_interrupts(void);
bool signals_interrupted(void);
/* Keeps such a request, past or yet to come, for when the next program catches them. */
void signals_hold_for_exec(void);

#endif
