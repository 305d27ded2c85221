/* checkpoint/share.h: one LP's share of a checkpoint: its entities and its pending events.
 *
 * Invariant: a record says nothing of the LP that wrote it, and every LP reads every share and
 * keeps what it hosts. So a checkpoint resumes on any placement. */
#ifndef CW_CHECKPOINT_SHARE_H
#define CW_CHECKPOINT_SHARE_H

#include "core/lp.h"
#include "core/problem.h"

/* At a cut, after cw_lp_take_stock. Puts the file's size and checksum in `stock`. */
bool cw_share_write(cw_lp *lp, const char *dir, uint64_t checkpoint, cw_stock *stock,
                    cw_problem *problem);
/* Fills a new LP from a checkpoint that has been verified. */
bool cw_shares_read(cw_lp *lp, const char *dir, uint64_t checkpoint, uint32_t shares,
                    cw_problem *problem);

#endif
