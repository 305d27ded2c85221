/* core/mattern.h: GVT by counting messages (Mattern, 1993), which needs no acks.
 *
 * An LP's report changes the colour of its batches, and says how many of the old colour it sent to
 * whom. In the next round those are white: each LP is told how many to expect, and reports only
 * once it has them. What it has sent since its last report is red, and it answers for that itself.
 *
 * Invariant: in every round a batch is either merged before its receiver reports, or covered by
 * its sender's report, or sent after that. Every LP takes part in every round. */
#ifndef CW_CORE_MATTERN_H
#define CW_CORE_MATTERN_H

#include "core/message.h"

enum { CW_COLOURS = 4 }; /* three can be in flight at once */

typedef struct cw_mattern {
    uint32_t lps;
    uint32_t *sent; /* by LP, since the last report; NULL if GVT is Samadi's */
    cw_stamp least; /* of those */
    uint64_t round; /* of the last report, which is the colour */
    uint64_t received[CW_COLOURS];
    cw_gvt_start start; /* that waits for white batches, if its round is not 0 */
} cw_mattern;

void cw_mattern_init(cw_mattern *mattern, uint32_t lps);
void cw_mattern_sent(cw_mattern *mattern, uint32_t peer, cw_batch *batch);
void cw_mattern_received(cw_mattern *mattern, const cw_batch *batch);
/* Whether a round has been started, and all its white batches are here. */
bool cw_mattern_may_report(const cw_mattern *mattern);
/* Adds the red batches to the report, and changes colour. */
void cw_mattern_report(cw_mattern *mattern, cw_report *report);

#endif
