/* core/rollback.h: undoing an entity's events.
 *
 * Invariant: afterwards the entity is exactly as it was before the first event undone, those
 * events are pending again, their effects are erased, and each thing that they sent has either
 * been dropped before it left, is being followed by an anti-message, or is in doubt (lazy.h). */
#ifndef CW_CORE_ROLLBACK_H
#define CW_CORE_ROLLBACK_H

#include "core/lp.h"

/* Undoes the events of `cause`'s receiver that it precedes. If it is an anti-message, its twin is
 * not made pending again; returns whether there was one. */
bool cw_roll_back(cw_lp *lp, const cw_envelope *cause, cw_step_kind why);
/* Undoes every entity's events from a stamp on. */
void cw_roll_back_all(cw_lp *lp, cw_stamp from);
/* Drops the twin of `anti` from the outbox, or if it has left sends `anti` after it. */
void cw_cancel_remote(cw_lp *lp, cw_envelope anti, uint32_t ticket, cw_stamp now);
/* Takes the anti-message that is the least pending event, and destroys it with its twin. */
void cw_annihilate(cw_lp *lp, const cw_envelope *least);

#endif
