/* runtime/rewind/branch.h: a new folder that shares another's past.
 *
 * Invariant: the original is only read, and without its lock. So a checkpoint may vanish as it is
 * copied, and then an earlier one serves, or the start. A branch is no later than what the original
 * had committed before its journal was read, so it has every outside event that precedes it. */
#ifndef CW_RUNTIME_REWIND_BRANCH_H
#define CW_RUNTIME_REWIND_BRANCH_H

#include "runtime/job.h"

/* Makes the original the job's folder for now, and settles `from->at`. */
bool cw_branch_open(cw_job *job, cw_fork *from);
/* Once the model is built: makes the new folder, which takes the original's place in the job. */
bool cw_branch_make(cw_job *job, const cw_fork *from);

/* cw_folder_read_run, which refuses a sweep. */
Cwpb__Run *cw_read_single_run(const char *dir, cw_problem *problem);
/* Sends an output file into the run's own folder, or if that is not to last, nowhere. */
void cw_divert_stream(Cwpb__Run *run, size_t stream, bool folder_lasts);

#endif
