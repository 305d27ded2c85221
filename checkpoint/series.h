/* checkpoint/series.h: the numbered checkpoints in a run's folder.
 *
 * Invariant: a checkpoint is written as checkpoint-N.partial and takes its real name only once
 * every share and its manifest are on disk; only then is an older one dropped. So a crash at any
 * moment leaves every checkpoint that has a real name whole. */
#ifndef CW_CHECKPOINT_SERIES_H
#define CW_CHECKPOINT_SERIES_H

#include "checkpoint/files.h"
#include "proto/folder.pb-c.h"

/* Returns text to free. */
char *cw_share_path(const char *dir, uint64_t checkpoint, bool partial, uint32_t lp);

/* The greatest number below `bound` that a checkpoint has, or 0. */
uint64_t cw_checkpoint_before(const char *dir, uint64_t bound);
/* Makes the folder for the shares. */
bool cw_checkpoint_begin(const char *dir, uint64_t checkpoint, cw_problem *problem);
bool cw_checkpoint_commit(const char *dir, uint64_t checkpoint, const Cwpb__Manifest *manifest,
                          cw_problem *problem);
/* Removes the partial checkpoints, and the whole ones before `keep_from` other than `spare`. */
void cw_checkpoints_drop(const char *dir, uint64_t keep_from, uint64_t spare);
/* After `newest` is committed: leaves the last `count`, and those that someone asked for. Any
 * between `last_good` and `newest` are damaged, and don't count. */
void cw_checkpoints_thin(const char *dir, uint64_t newest, uint64_t last_good, uint32_t count);

typedef CW_ARRAY(uint64_t) cw_checkpoint_numbers;
/* Of the whole ones, in rising order. Free `at`. */
cw_checkpoint_numbers cw_checkpoints_list(const char *dir);
/* For cw_unpacked_free. */
Cwpb__Manifest *cw_checkpoint_manifest(const char *dir, uint64_t checkpoint, cw_problem *problem);
/* The earliest time from which a run can go on with that checkpoint. */
double cw_checkpoint_time(const Cwpb__Manifest *manifest);
/* Verifies every share, and returns the manifest for cw_unpacked_free. */
Cwpb__Manifest *cw_checkpoint_verify(const char *dir, uint64_t checkpoint, uint64_t run_identity,
                                     cw_problem *problem);

#endif
