/* runtime/steer/statistics.h: the model's statistics so far, gathered at a standstill.
 *
 * Invariant: no entity's tally changes. Each LP merges copies of its own, so unlike those at the
 * end of a run the last digits depend on the placement. */
#ifndef CW_RUNTIME_STEER_STATISTICS_H
#define CW_RUNTIME_STEER_STATISTICS_H

#include "core/lp.h"
#include "core/tally.h"
#include "runtime/steer/server.h"

struct cw_coordinator;

/* As the entity of a CW_LOOK, it asks for a CW_VIEW whose text is the LP's packed tallies. */
#define CW_LOOK_AT_TALLIES ((cw_id)UINT32_MAX)

/* All zeroes is none under way. */
typedef struct cw_gathering {
    cw_tally *tallies; /* by statistic */
    uint32_t awaited;  /* LPs */
} cw_gathering;

void cw_gathering_clear(cw_gathering *gathering);

/* On an LP. */
cw_view cw_view_of_tallies(cw_lp *lp);

/* Asks each LP, unless that is under way. The last view answers every errand that waits for it. */
void cw_statistics_gather(struct cw_coordinator *c, cw_mail *out);
void cw_statistics_hear(struct cw_coordinator *c, const cw_view *view);
/* `tallies` may be NULL if the model has no statistics. */
void cw_send_statistics(struct cw_coordinator *c, cw_client to, uint64_t id,
                        const cw_tally *tallies);

#endif
