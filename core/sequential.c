/* core/sequential.c: one LP takes its events in order. This loop defines the result that every
 * other protocol must give. */
#include "core/lp.h"

CW_INLINE bool next_event(cw_lp *lp, bool traced)
{
    for (const cw_envelope *least; (least = cw_lp_least(lp));)
        if (cw_lp_begin_for_good(lp, cw_lp_take(lp, least), traced))
            return true;
    return false;
}

CW_DEFINE_LOOPS

const cw_protocol cw_sequential = {.name = "sequential", CW_LOOPS};
