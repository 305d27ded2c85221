/* core/fossil.h: fossil collection, which frees what no rollback can need.
 *
 * Invariant: a segment is freed only when each of its records is undone or lies before GVT. No
 * rollback reaches below GVT, and none coasts forward from one segment into another. */
#ifndef CW_CORE_FOSSIL_H
#define CW_CORE_FOSSIL_H

#include "core/lp.h"

/* Returns how many uncommitted records are no later than `next`. */
uint64_t cw_collect_fossils(cw_lp *lp, cw_stamp next);
/* At a cut, where all of it is committed. */
void cw_forget_history(cw_lp *lp);

/* Cancelled events leave `pending` when their time comes, which may be far off. These remove them
 * sooner: the first once they are a good part of it, the second all of them. */
void cw_sweep_if_worthwhile(cw_lp *lp);
void cw_sweep_at_cut(cw_lp *lp);

#endif
