/* checkpoint/disk_stack.h: the state stack in LMDB, as serialised entities under their records'
 * serials. It is for states that outgrow memory and for students to look at; a resume ignores it.
 */
#ifndef CW_CHECKPOINT_DISK_STACK_H
#define CW_CHECKPOINT_DISK_STACK_H

#include "core/lp.h"
#include "core/problem.h"

/* Becomes the LP's store, in DIR/state-stack/lp-K.mdb. Later failures are the LP's faults. */
bool cw_disk_stack_attach(cw_lp *lp, const char *dir, cw_problem *problem);
/* Does nothing if the LP has none. */
void cw_disk_stack_detach(cw_lp *lp);

#endif
