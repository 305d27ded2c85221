/* cli/progress.h: the progress bar. */
#ifndef CLI_PROGRESS_H
#define CLI_PROGRESS_H

#include <cwarp_run.h>

/* Draws it on the console's status line, if there is one. */
void progress_show(const cw_progress *progress);

#endif
