/* core/sequential.c: one LP takes its events in order. This loop defines the result that every
 * other protocol must give. */
#include "core/lp.h"

static cw_activity run(cw_lp *lp)
{
    while (lp->slice) {
        const cw_envelope *least = cw_pending_peek(&lp->pending);
        if (!least || least->time >= lp->until)
            return CW_IDLE;
        if (least->time >= cw_inbox_due(&lp->inbox))
            break;
        lp->slice--;
        cw_lp_take(lp, least);
        cw_lp_handle_safely(lp, cw_entity_at(&lp->population, lp->ctx.current.to));
    }
    return CW_RUNNING;
}

const cw_protocol cw_sequential = {.name = "sequential", .run = run};
