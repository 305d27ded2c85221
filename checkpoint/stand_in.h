/* checkpoint/stand_in.h: a file on this machine's own disk, which LMDB uses in place of one on a
 * network file system. There its memory map may go stale or fault, so only whole files travel. */
#ifndef CW_CHECKPOINT_STAND_IN_H
#define CW_CHECKPOINT_STAND_IN_H

#include "core/problem.h"

/* Returns the name to open for `path`, as text to free, or NULL with a problem. That is `path`
 * itself, and `*stand_in` is -1, if it needs none. Otherwise it is the name of `*stand_in`, to
 * unlink, which is empty or, if `filled`, a copy. */
char *cw_stand_in_open(const char *path, bool filled, int *stand_in, cw_problem *problem);
/* Copies it to `path`, durably. */
bool cw_stand_in_store(int stand_in, const char *path, cw_problem *problem);

#endif
