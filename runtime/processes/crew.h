/* runtime/processes/crew.h: the LP processes of one attempt, as the coordinator knows them by their
 * lifelines.
 *
 * Invariant: an attempt has a key of its own, so no process that is left from an earlier one can
 * take part. */
#ifndef CW_RUNTIME_PROCESSES_CREW_H
#define CW_RUNTIME_PROCESSES_CREW_H

#include "runtime/coordinator.h"
#include "runtime/processes/courier.h"
#include "runtime/processes/launcher.h"
#include "transport/node.h"

typedef struct cw_hand {
    cw_lifeline line;
    cw_courier courier;
    uint16_t port; /* 0 until it is ready */
    bool has_spoken;
    double silence;      /* in seconds */
    uint32_t complaints; /* by it or of it, that the other can't be reached */
} cw_hand;

typedef struct cw_crew {
    cw_coordinator *coordinator;
    cw_launcher *launcher;
    cw_node node;
    cw_hand *hands; /* by LP */
    uint32_t count, ready;
    double checked_at;
    double terminated_at; /* when an LP said that it had been sent SIGTERM, or 0 */
    uint32_t terminated;
    double complained_at; /* when the first complaint came, or 0 */
    uint32_t accuser, accused;
    double deaf_until; /* to complaints */
} cw_crew;

/* Starts the processes, and gives them their tickets. Call cw_crew_end even if this fails. */
bool cw_crew_start(cw_crew *crew, cw_coordinator *c, cw_launcher *launcher);
/* If the run is done, they have a moment to end by themselves. */
void cw_crew_end(cw_crew *crew);

/* Frames may flow once this is true. */
static inline bool cw_crew_is_ready(const cw_crew *crew)
{
    return crew->ready == crew->count;
}

/* What to poll for an LP, and what to do when that is ready. */
zmq_pollitem_t cw_crew_poll_item(const cw_crew *crew, uint32_t lp);
void cw_crew_attend(cw_crew *crew, uint32_t lp, cw_mail *orders);
/* Now and then: finds the LPs that are silent or cut off. */
void cw_crew_check(cw_crew *crew);

#endif
