/* cli/sweep/narrator.h: what a sweep says on standard error. */
#ifndef CLI_SWEEP_NARRATOR_H
#define CLI_SWEEP_NARRATOR_H

#include "../options.h"

#include <cwarp_sweep.h>

/* For cw_options.user. All but the first two start zeroed. */
typedef struct narrator {
    const request *asked;
    bool resuming;
    bool has_begun;
    double last_line; /* the seconds at which progress was last written, if not on a terminal */
} narrator;

/* The callbacks of cw_sweep_options. */
void narrate_progress(void *user, const cw_sweep *sweep);
void narrate_failure(void *user, const cw_sweep *sweep, size_t point, const cw_result *result);

/* Of a sweep that started, however it ended. */
void narrate_ending(const narrator *voice, const cw_sweep *sweep);

#endif
