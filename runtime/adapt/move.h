/* runtime/adapt/move.h: an LP's side of a regrouping. Entities and their events leave as the
 * records of a checkpoint, by way of the coordinator, so they can go to any machine.
 *
 * Invariant: all that comes for an LP follows its order to regroup, and precedes the next round. */
#ifndef CW_RUNTIME_ADAPT_MOVE_H
#define CW_RUNTIME_ADAPT_MOVE_H

#include "core/lp.h"
#include "core/problem.h"

/* Records that have come in part, by the LP that sent them. All zeroes is none. */
typedef CW_ARRAY(cw_bytes) cw_arrivals;

/* Obeys a CW_REGROUP, and answers with CW_DEPARTURES and a CW_SAVED. */
bool cw_move_out(cw_lp *lp, cw_regrouping *order, cw_problem *problem);
bool cw_move_in(cw_lp *lp, cw_arrivals *arrivals, const cw_luggage *luggage, cw_problem *problem);
void cw_arrivals_destroy(cw_arrivals *arrivals);

#endif
