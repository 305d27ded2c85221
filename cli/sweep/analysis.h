/* cli/sweep/analysis.h: what the replications of each point say of each statistic.
 *
 * Invariant: runs are taken in the order of points and seeds, never in that in which they ended. So
 * the figures are the same to the bit however the sweep was placed or interrupted. */
#ifndef CLI_SWEEP_ANALYSIS_H
#define CLI_SWEEP_ANALYSIS_H

#include "../text.h"
#include "estimate.h"

#include <cwarp_sweep.h>

/* Of the runs that finished, each gives one value to each sample. */
typedef struct finding {
    size_t point;
    const char *statistic;
    sample mean, count, sum; /* for a run's events there is only the first */
} finding;

typedef struct analysis {
    cw_sweep *sweep;
    words statistics;   /* that any point has */
    const char *events; /* a name for the events, which is none of those */
    finding *findings;  /* by point: the events, then its statistics */
    size_t finding_count;
} analysis;

/* Complains and returns false if a run can't be read. Free the findings either way. */
bool analyse(analysis *found, cw_sweep *sweep);
/* The place of a name in `statistics`, or their count. The search starts at `guess`. */
size_t analysis_index(const analysis *found, const char *name, size_t guess);
/* `name`, after `prefix` as often as it takes to be none of `taken`. */
const char *name_unlike(const words *taken, const char *name, const char *prefix);

#endif
