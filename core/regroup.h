/* core/regroup.h: at a cut, an LP takes up another protocol, another placement, or both.
 *
 * Invariant: at a cut nothing is uncommitted or in flight, so there is nothing to hand on but the
 * entities and their pending events. */
#ifndef CW_CORE_REGROUP_H
#define CW_CORE_REGROUP_H

#include "core/lp.h"

/* After cw_lp_take_stock. Moves the events of the entities that are to leave into `leaving`. */
void cw_take_leaving_events(cw_lp *lp, const cw_placement *placement, cw_envelopes *leaving);
/* Forgets the entities that leave, and makes blank ones for those that will come. It takes over the
 * order's table. False if they don't fit in memory. */
bool cw_regroup(cw_lp *lp, cw_regrouping *order);

#endif
