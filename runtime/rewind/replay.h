/* runtime/rewind/replay.h: a new run that gets all that came from outside to an earlier one. */
#ifndef CW_RUNTIME_REWIND_REPLAY_H
#define CW_RUNTIME_REWIND_REPLAY_H

#include "runtime/job.h"

/* Before the model is built: sets the job's `replayed` and `params`. */
bool cw_replay_open(cw_job *job);
/* Once the new run is described: suits that to the original, and adds the original's journal. */
bool cw_replay_adopt(cw_job *job, cw_entries *entries);

#endif
