/* runtime/commit.h: carrying out committed effects, in event order, up to the first model error. */
#ifndef CW_RUNTIME_COMMIT_H
#define CW_RUNTIME_COMMIT_H

#include "runtime/coordinator.h"

/* Takes the master's effects. False if the job now has a problem. */
bool cw_commit_effects(cw_coordinator *c);
/* Such as `entity 3 (node) at time 2.5`. Returns text to free. */
char *cw_describe_moment(const char *type, cw_id entity, cw_stamp stamp);

#endif
