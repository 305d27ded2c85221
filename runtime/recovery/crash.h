/* runtime/recovery/crash.h: what the coordinator makes of a crash. In a sequential attempt it is a
 * model error like any other, and in a parallel one a setback. */
#ifndef CW_RUNTIME_RECOVERY_CRASH_H
#define CW_RUNTIME_RECOVERY_CRASH_H

#include "runtime/coordinator.h"

/* Ends the attempt. */
void cw_hear_crash(cw_coordinator *c, const Cwpb__Crash *crash);
/* Ends it if the watchdog gives up on that LP's handler. */
void cw_hear_sighting(cw_coordinator *c, uint32_t lp, const Cwpb__Sighting *sighting);
/* Where and what, as text to free. */
char *cw_describe_crash(const Cwpb__Crash *crash);

#endif
