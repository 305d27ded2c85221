/* cli/sweep/axes.h: from the -p options of a sweep to its grid. */
#ifndef CLI_SWEEP_AXES_H
#define CLI_SWEEP_AXES_H

#include "../text.h"

#include <cwarp_sweep.h>

/* Sets the axes, in the order in which their names first come. `params` are NAME=VALUES, where
 * commas part the values, and each may be a range. Complains and returns false if one is bad. */
bool axes_parse(const words *params, cw_grid *grid);
/* What to add to a refusal that quotes a range in another notation, such as 1:5; or else "". */
const char *axes_advice(const words *params, const char *refusal);

#endif
