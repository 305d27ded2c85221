/* core/timers.h: the timers of one entity that have neither fired nor been cancelled.
 *
 * Invariant: a timer's event is handled only if the timer is in this set when the event comes up.
 * The set is part of the entity's state, so a rollback also takes back a cancellation. */
#ifndef CW_CORE_TIMERS_H
#define CW_CORE_TIMERS_H

#include "support/memory.h"

/* A timer is known by its owner's count of earlier sends. */
typedef struct cw_timers {
    CW_ARRAY(uint64_t) entries; /* rising; count << 1, plus 1 once it is gone */
    size_t gone;
} cw_timers;

void cw_timers_add(cw_timers *timers, uint64_t send_count);
bool cw_timers_has(const cw_timers *timers, uint64_t send_count);
/* False if it was not there. */
bool cw_timers_remove(cw_timers *timers, uint64_t send_count);

#endif
