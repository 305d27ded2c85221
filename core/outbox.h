/* core/outbox.h: the events for other LPs that have not left yet, which are the output queue's
 * future.
 *
 * Invariant: `deadline` is no later than halfway, in virtual time, to the earliest thing in any
 * batch. So batches can fill while their events are far from due, and leave soon when they aren't.
 */
#ifndef CW_CORE_OUTBOX_H
#define CW_CORE_OUTBOX_H

#include "core/mattern.h"
#include "core/notes.h"
#include "core/samadi.h"

/* A batch is closed on reaching either. */
enum { CW_BATCH_EVENTS = 4096, CW_BATCH_BYTES = 1 << 20 };

typedef struct cw_route {
    cw_envelopes events;
    size_t payload_bytes;
    uint32_t departed; /* events in earlier batches, modulo 2^32 */
    uint32_t usual;    /* the length of the last one */
    uint64_t batches;
    bool listed;
} cw_route;

typedef struct cw_outbox {
    uint32_t self, lps;
    cw_route *routes;           /* by LP */
    CW_ARRAY(uint32_t) waiting; /* the routes that may hold something */
    cw_stamp deadline;
    cw_stamp least_departed; /* since a protocol last reset it */
    uint64_t exported;       /* bytes, in all */
    cw_samadi *samadi;
    cw_mattern *mattern;   /* in its place, or NULL */
    cw_mail *mail;         /* where closed batches go */
    cw_notebook *notebook; /* or NULL */
} cw_outbox;

void cw_outbox_init(cw_outbox *outbox, uint32_t self, uint32_t lps, cw_samadi *samadi,
                    cw_mail *mail);
void cw_outbox_destroy(cw_outbox *outbox);
/* Drops the twin of `anti`, if it has not left yet. */
bool cw_outbox_withdraw(cw_outbox *outbox, uint32_t peer, uint32_t ticket, const cw_envelope *anti);
/* The least stamp that has yet to leave. */
cw_stamp cw_outbox_least(const cw_outbox *outbox);
/* Closes every batch, and returns whether there was one. */
bool cw_outbox_flush(cw_outbox *outbox);
bool cw_outbox_close_batch(cw_outbox *outbox, uint32_t peer);

/* The slow half of cw_outbox_add. */
void cw_outbox_make_room(cw_outbox *outbox, uint32_t peer);

/* Returns the event's ticket, for cw_outbox_withdraw. */
CW_INLINE uint32_t cw_outbox_add(cw_outbox *outbox, uint32_t peer, cw_envelope e, cw_stamp now)
{
    cw_route *route = &outbox->routes[peer];
    if (CW_UNLIKELY(route->events.count == route->events.capacity))
        cw_outbox_make_room(outbox, peer);
    uint32_t ticket = route->departed + (uint32_t)route->events.count;
    route->events.at[route->events.count++] = e;
    /* An anti-message can't wait: its twin may be causing more wrong work. */
    double halfway = cw_is_anti(&e) ? now.time : now.time + (e.time - now.time) / 2;
    if (halfway <= outbox->deadline.time)
        outbox->deadline = cw_earlier(outbox->deadline, cw_stamp_for(now, halfway));
    if (cw_has_blob(&e))
        route->payload_bytes += e.payload.blob->size;
    if (route->events.count >= CW_BATCH_EVENTS || route->payload_bytes >= CW_BATCH_BYTES)
        cw_outbox_close_batch(outbox, peer);
    return ticket;
}

#endif
