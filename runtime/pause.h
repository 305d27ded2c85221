/* runtime/pause.h: showing the caller a run that stands still at a cut. */
#ifndef CW_RUNTIME_PAUSE_H
#define CW_RUNTIME_PAUSE_H

#include "runtime/coordinator.h"

/* Calls the options' `paused`, and returns what that does. */
double cw_pause_run(cw_coordinator *c, double time);

#endif
