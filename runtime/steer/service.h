/* runtime/steer/service.h: serving the clients at a standstill; see also cw_steering_serve. */
#ifndef CW_RUNTIME_STEER_SERVICE_H
#define CW_RUNTIME_STEER_SERVICE_H

#include "runtime/coordinator.h"

/* Hands new requests to their modules, which alone needs no standstill. False with a problem. */
bool cw_attend_to_requests(cw_coordinator *c);

#endif
