/* core/lead.c: the marks. */
#include "core/lead.h"

#define SECONDS_BETWEEN_MARKS 0.01

void cw_lead_init(cw_lead *lead, const cw_lp *lp)
{
    *lead = (cw_lead){CW_DAWN, lp->counters[CW_HANDLED], lp->outbox.exported, CW_NEVER};
}

uint64_t cw_lead_events(const cw_lp *lp)
{
    return (uint64_t)(SECONDS_BETWEEN_MARKS / lp->costs.event) + 1;
}

void cw_lead_update(cw_lead *lead, const cw_lp *lp)
{
    cw_stamp gvt = lp->known.gvt;
    bool spent = lp->counters[CW_HANDLED] - lead->handled > cw_lead_events(lp) ||
                 lp->outbox.exported - lead->exported > lp->window.memory / 2;
    if (spent && !cw_before(gvt, lead->mark)) {
        cw_lead_init(lead, lp);
        lead->mark = lp->ctx.now;
        spent = false;
    }
    bool held_back = (spent || lp->effects.bytes > lp->window.memory) && !lp->textbook;
    lead->bound = held_back ? (cw_stamp){gvt.time, gvt.step + 1} : CW_NEVER;
}
