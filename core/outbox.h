/* core/outbox.h: the events for other LPs that have not left yet, which are the output queue's
 * future.
 *
 * Invariant: a batch leaves at the end of the slice in which the LP gets halfway, in virtual time,
 * to the earliest thing in it, or has nothing more to do. So batches fill while their events are
 * far from due, leave soon when they aren't, and cost no more than the driver's slices allow.
 */
#ifndef CW_CORE_OUTBOX_H
#define CW_CORE_OUTBOX_H

#include "core/samadi.h"

/* A batch is closed on reaching either. */
enum { CW_BATCH_EVENTS = 4096, CW_BATCH_BYTES = 1 << 20 };

typedef struct cw_route {
    cw_envelopes events;
    size_t payload_bytes;
    uint32_t departed; /* events in earlier batches, modulo 2^32 */
    uint64_t batches;
    bool listed;
} cw_route;

typedef struct cw_outbox {
    uint32_t self, lps;
    cw_route *routes;           /* by LP */
    CW_ARRAY(uint32_t) waiting; /* the routes that may hold something */
    cw_stamp deadline;
    cw_samadi *samadi;
    cw_mail *mail; /* where closed batches go */
} cw_outbox;

void cw_outbox_init(cw_outbox *outbox, uint32_t self, uint32_t lps, cw_samadi *samadi,
                    cw_mail *mail);
void cw_outbox_destroy(cw_outbox *outbox);
/* Returns the event's ticket, for cw_outbox_withdraw. */
uint32_t cw_outbox_add(cw_outbox *outbox, uint32_t peer, const cw_envelope *e, cw_stamp now);
/* Drops the twin of `anti`, if it has not left yet. */
bool cw_outbox_withdraw(cw_outbox *outbox, uint32_t peer, uint32_t ticket, const cw_envelope *anti);
/* The least stamp that has yet to leave. */
cw_stamp cw_outbox_least(const cw_outbox *outbox);
/* Closes every batch, and returns whether there was one. */
bool cw_outbox_flush(cw_outbox *outbox);

#endif
