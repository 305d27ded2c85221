/* runtime/steer/status.h: the answers that describe the run and its model. */
#ifndef CW_RUNTIME_STEER_STATUS_H
#define CW_RUNTIME_STEER_STATUS_H

#include "runtime/coordinator.h"

/* `result` is NULL until the run has ended. */
void cw_send_status(cw_coordinator *c, cw_client to, uint64_t id, const cw_result *result);
void cw_send_outline(cw_coordinator *c, cw_client to, uint64_t id);

#endif
