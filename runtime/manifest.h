/* runtime/manifest.h: the coordinator's part of a checkpoint, once every share is on disk. */
#ifndef CW_RUNTIME_MANIFEST_H
#define CW_RUNTIME_MANIFEST_H

#include "runtime/coordinator.h"

/* Of all LPs at the last cut: their events, and the time of the last one handled. */
cw_stock cw_total_stock(const cw_coordinator *c);
bool cw_commit_checkpoint(cw_coordinator *c);

#endif
