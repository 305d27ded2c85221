/* cli/sweep/sweep.h: the verb that runs a grid of experiments. */
#ifndef CLI_SWEEP_SWEEP_H
#define CLI_SWEEP_SWEEP_H

#include <cwarp_run.h>

/* As on the command line; NULL or 0 if absent. */
typedef struct sweep_request {
    unsigned replications, jobs;
    double confidence; /* in percent */
} sweep_request;

struct verb;
extern const struct verb sweep_verb;

struct request;
/* `cwarp resume`, whose folder may hold either. */
cw_status resume_sweep_or_run(struct request *asked);

#endif
