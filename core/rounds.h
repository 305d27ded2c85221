/* core/rounds.h: an LP's side of each GVT round. The master's is in master.h.
 *
 * Invariant: a report covers all that the LP has yet to handle and all that it has sent, or is
 * about to, that no other report will. */
#ifndef CW_CORE_ROUNDS_H
#define CW_CORE_ROUNDS_H

#include "core/lp.h"

void cw_report_to_master(cw_lp *lp, cw_gvt_start start);
void cw_learn_gvt(cw_lp *lp, const cw_broadcast *broadcast);
/* Sends the master the effects of the events before `bound`. */
void cw_hand_over_effects(cw_lp *lp, cw_stamp bound);

#endif
