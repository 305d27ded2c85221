/* core/optimism.c: keeping the history within GVT, the limit and memory. */
#include "core/optimism.h"

#include "core/fossil.h"

uint64_t cw_settle_history(cw_lp *lp)
{
    cw_roll_back_all(lp, (cw_stamp){lp->known.limit, 0}); /* what a new cut or stop rules out */
    cw_stamp next = cw_lp_next_stamp(lp);
    uint64_t ahead = cw_collect_fossils(lp, next);
    if (isfinite(next.time) && cw_history_bytes(&lp->history) >= lp->window.memory) {
        /* Later work is holding memory that earlier work needs (Lin and Preiss, 1991). */
        cw_roll_back_all(lp, (cw_stamp){next.time, next.step + 1});
        ahead = cw_collect_fossils(lp, next);
    }
    return lp->window.uncommitted = ahead;
}

void cw_judge_optimism(cw_lp *lp)
{
    cw_window_judge(
        &lp->window,
        (cw_tale){lp->counters[CW_HANDLED], lp->counters[CW_UNDONE], lp->counters[CW_ROLLBACKS]},
        lp->costs);
}

void cw_stall(cw_lp *lp)
{
    bool for_memory = cw_history_bytes(&lp->history) >= cw_window_soft_memory(&lp->window);
    lp->counters[CW_MEMORY_STALLS] += for_memory && lp->activity != CW_BLOCKED;
    lp->window.stalls += !for_memory && lp->counters[CW_HANDLED] != lp->window.stalled_at;
    lp->window.stalled_at = lp->counters[CW_HANDLED];
    lp->activity = CW_BLOCKED;
}
