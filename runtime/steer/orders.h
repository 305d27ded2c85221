/* runtime/steer/orders.h: an order's way from its client to its answer. One that has to wait is an
 * errand. */
#ifndef CW_RUNTIME_STEER_ORDERS_H
#define CW_RUNTIME_STEER_ORDERS_H

#include "runtime/coordinator.h"

/* Takes the order over. */
void cw_steering_take_order(cw_coordinator *c, cw_client client, Cwpb__Order *order);
/* Whether it is yet to be carried out, and may be now. */
bool cw_errand_is_due(const cw_coordinator *c, const cw_errand *errand);
/* At a standstill: carries out those that are due. */
void cw_steering_run_errands(cw_coordinator *c, cw_mail *out);
/* At a standstill: asks the entity's LP for a CW_VIEW. */
void cw_steering_look(cw_coordinator *c, cw_id entity, cw_mail *out);

/* Each answers errands that are under way: those of a verb with a Status, and those that have
 * waited for a view or for the statistics. */
void cw_steering_conclude(cw_coordinator *c, Cwpb__Order__Verb verb);
void cw_steering_answer_looks(cw_coordinator *c, const cw_view *view);
void cw_steering_answer_statistics(cw_coordinator *c);

#endif
