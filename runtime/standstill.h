/* runtime/standstill.h: what the coordinator does while the run stands still at a cut: steering, a
 * checkpoint, a pause for the caller, a regrouping, or the end. */
#ifndef CW_RUNTIME_STANDSTILL_H
#define CW_RUNTIME_STANDSTILL_H

#include "runtime/coordinator.h"

/* Does the next thing that is due, or else lets the run go on. */
void cw_stand(cw_coordinator *c, cw_mail *out);
/* A CW_SAVED, and a CW_DEPARTURES. */
void cw_hear_saved(cw_coordinator *c, const cw_message *saved, cw_mail *out);
void cw_pass_on_luggage(cw_coordinator *c, cw_message *departures, cw_mail *out);
void cw_take_census(cw_coordinator *c);

#endif
