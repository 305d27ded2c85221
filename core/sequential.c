/* core/sequential.c: one LP takes its events in order. This loop defines the result that every
 * other protocol must give. */
#include "core/lp.h"

CW_INLINE bool next_event(cw_lp *lp, bool traced)
{
    for (const cw_envelope *least; (least = cw_lp_least(lp));) {
        const cw_envelope *e = cw_lp_take(lp, least);
        bool begun = cw_lp_begin_safely(lp, cw_entity_at(&lp->population, e->to), e);
        if (traced)
            cw_note_execution(lp, e, true, !begun);
        if (begun)
            return true;
    }
    return false;
}

CW_INLINE bool next(cw_lp *lp)
{
    return next_event(lp, false);
}

static bool next_traced(cw_lp *lp)
{
    cw_note_fields(lp);
    return next_event(lp, true);
}

static void run(cw_lp *lp)
{
    while (next(lp))
        cw_ctx_handle(&lp->ctx);
}

const cw_protocol cw_sequential = {
    .name = "sequential", .next = next, .next_traced = next_traced, .run = run};
