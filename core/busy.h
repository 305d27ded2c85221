/* core/busy.h: an entity's promises that nothing more will arrive over a link before some time.
 *
 * Invariant: they are part of its state and are checked at every send, under every protocol. */
#ifndef CW_CORE_BUSY_H
#define CW_CORE_BUSY_H

#include "support/memory.h"

typedef struct cw_busy_link {
    uint64_t to;
    double until;
} cw_busy_link;

typedef CW_ARRAY(cw_busy_link) cw_busy; /* by receiver */

/* A promise can only be extended. */
void cw_busy_promise(cw_busy *busy, cw_id to, double until);
/* 0 if there is none. */
double cw_busy_until(const cw_busy *busy, cw_id to);

#endif
