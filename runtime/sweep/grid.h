/* runtime/sweep/grid.h: from a run's number to its parameters and seed.
 *
 * Invariant: the numbers go through all the points with one seed before the next, so more
 * replications renumber nothing. */
#ifndef CW_RUNTIME_SWEEP_GRID_H
#define CW_RUNTIME_SWEEP_GRID_H

#include "cwarp_sweep.h"
#include "proto/folder.pb-c.h"

/* Returns a copy, as part of a message for cw_unpacked_free. */
Cwpb__Sweep *cw_grid_pack(const cw_grid *grid);
/* Points into `sweep`. Free its `axes`. */
cw_grid cw_grid_unpack(const Cwpb__Sweep *sweep);

/* Above CW_MAX_SWEEP_POINTS it is only some larger number. */
size_t cw_grid_points(const cw_grid *grid);
/* "name=value" for each axis, ending with NULL: one block to free. */
const char **cw_grid_params(const cw_grid *grid, size_t point);

/* Sets all that the folder decides for each of its runs. `model_settings`, with `more` after the
 * kept ones, is to be freed. */
void cw_options_as_kept(cw_options *options, const Cwpb__Run *run, const char *const *more);
/* For cw_options.read_input: reads the copy in `dir`. */
int cw_read_kept_input(const Cwpb__Run *run, const char *dir, const char *path, char **data,
                       size_t *size);

#endif
