/* runtime/pause.h: showing the caller a run that stands still at a cut. */
#ifndef CW_RUNTIME_PAUSE_H
#define CW_RUNTIME_PAUSE_H

#include "runtime/coordinator.h"

/* Calls the options' `paused`, and returns what that does. */
double cw_pause_run(cw_coordinator *c, double time);
cw_job *cw_paused_job(const cw_pause *pause);
/* The LP that has the entity, or a copy of it; NULL as for cw_paused_state. */
cw_lp *cw_paused_host(cw_pause *pause, cw_id entity);

#endif
