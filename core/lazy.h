/* core/lazy.h: lazy cancellation (Gafni, 1988). A rollback only puts what it had sent to other LPs
 * in doubt. If the event sends the very same again, the first one stands, and neither an
 * anti-message nor a second copy travels.
 *
 * Invariant: a doubt is settled, one way or the other, before the LP goes past the event that
 * caused it. So its anti-message is no later than that event's sends could have been. */
#ifndef CW_CORE_LAZY_H
#define CW_CORE_LAZY_H

#include "core/history.h"
#include "core/pending.h"

struct cw_lp;

typedef struct cw_lazy {
    bool on;
    cw_pending doubts; /* each has the key of its cause, and points to a cw_sent_copy */
    uint32_t serial;   /* keeps the doubts of one cause in order */
} cw_lazy;

void cw_lazy_destroy(cw_lazy *lazy);
/* Sends an event to another LP, unless it stands already; then it gets that one's tag. Returns the
 * ticket for its record. */
uint32_t cw_lazy_send(struct cw_lp *lp, uint32_t owner, cw_envelope *e);
/* In a rollback of `cause`. It takes over the copy's payload. */
void cw_lazy_doubt(struct cw_lp *lp, const cw_envelope *cause, cw_sent_copy *copy);
/* Cancels what was caused before `next`. */
void cw_lazy_pass(struct cw_lp *lp, const cw_envelope *next);
/* After a slice: cancels what no event that the LP may handle could send again. */
void cw_lazy_pause(struct cw_lp *lp);
/* No later than any anti-message that the doubts may become. */
cw_stamp cw_lazy_least(cw_lazy *lazy);

#endif
