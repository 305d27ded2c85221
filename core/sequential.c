/* core/sequential.c: one LP takes its events in order. This loop defines the result that every
 * other protocol must give. */
#include "core/lp.h"

CW_INLINE bool next(cw_lp *lp)
{
    for (const cw_envelope *least; (least = cw_lp_least(lp));) {
        const cw_envelope *e = cw_lp_take(lp, least);
        if (cw_lp_begin_safely(lp, cw_entity_at(&lp->population, e->to), e))
            return true;
    }
    return false;
}

static void run(cw_lp *lp)
{
    while (next(lp))
        cw_ctx_handle(&lp->ctx);
}

const cw_protocol cw_sequential = {.name = "sequential", .next = next, .run = run};
