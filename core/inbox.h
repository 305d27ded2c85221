/* core/inbox.h: the door of the input queue, where messages are acknowledged. It is the only part
 * of an LP that a second thread touches (ib2iq, or a sender), under a lock that the driver holds.
 *
 * Invariant: the LP takes messages in order, and reports when it meets the GVT start. So a batch
 * that was acknowledged without a mark, even if not yet merged, is counted in that report, and
 * every ack from the start until the broadcast carries the mark. */
#ifndef CW_CORE_INBOX_H
#define CW_CORE_INBOX_H

#include "core/notes.h"

#include <stdatomic.h>

typedef struct cw_inbox {
    cw_mail mail;
    bool sends_no_acks; /* GVT is Mattern's */
    uint64_t mark;
    cw_stamp least; /* in its batches */
    bool has_news;  /* something other than acks, so worth waking the LP for */
    /* The LP reads this between events, without the lock, and takes its mail rather than handle an
     * event at or after this time. A straggler thus stops it at once. */
    _Atomic double due;
    const cw_witness *witness; /* NULL unless the LP is traced */
} cw_inbox;

void cw_inbox_init(cw_inbox *inbox);
/* Takes the message over, and returns the ack to send for it, or NULL. */
cw_message *cw_inbox_accept(cw_inbox *inbox, cw_message *message);
cw_mail cw_inbox_take(cw_inbox *inbox);

static inline double cw_inbox_due(cw_inbox *inbox)
{
    return atomic_load_explicit(&inbox->due, memory_order_relaxed);
}

static inline void cw_inbox_set_due(cw_inbox *inbox, double time)
{
    atomic_store_explicit(&inbox->due, time, memory_order_relaxed);
}

#endif
