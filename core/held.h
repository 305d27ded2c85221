/* core/held.h: events for other LPs that may not leave until the event that sent them commits.
 *
 * Invariant: until then a rollback finds each one here, by its ticket, and simply drops it. */
#ifndef CW_CORE_HELD_H
#define CW_CORE_HELD_H

#include "core/event.h"

typedef struct cw_detainee {
    cw_envelope event; /* with a tag of 0 once it is gone */
    cw_stamp sent;
} cw_detainee;

typedef struct cw_held {
    CW_ARRAY(cw_detainee) all;
    uint32_t first_ticket;
    size_t count;   /* of those that are not gone */
    cw_stamp least; /* no later than any of them */
} cw_held;

void cw_held_init(cw_held *held);
void cw_held_destroy(cw_held *held);
/* Returns the event's ticket. */
uint32_t cw_held_add(cw_held *held, const cw_envelope *e, cw_stamp sent);
void cw_held_drop(cw_held *held, uint32_t ticket);
/* Makes `least` exact, which it is not after a drop, and returns it. */
cw_stamp cw_held_find_least(cw_held *held);
/* Hands `take` those sent before `bound`, in the order of sending. */
void cw_held_release(cw_held *held, cw_stamp bound,
                     void (*take)(void *context, const cw_detainee *one), void *context);

#endif
