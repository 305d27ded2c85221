/* core/lead.h: how far a conservative LP may get ahead of GVT.
 *
 * An LP that nothing can reach is always safe, and would run away: it would flood the others, pile
 * up output, and put the next cut out of their reach. So it sets a mark every so much work, and
 * doesn't set another until GVT has passed that one.
 *
 * Invariant: it never holds back an event at GVT. */
#ifndef CW_CORE_LEAD_H
#define CW_CORE_LEAD_H

#include "core/lp.h"

typedef struct cw_lead {
    cw_stamp mark;
    uint64_t handled, exported; /* the LP's counts, at the mark */
    cw_stamp bound;             /* only earlier events may be handled */
} cw_lead;

void cw_lead_init(cw_lead *lead, const cw_lp *lp);
/* After a slice or a broadcast. */
void cw_lead_update(cw_lead *lead, const cw_lp *lp);
/* The events between two marks. */
uint64_t cw_lead_events(const cw_lp *lp);

#endif
