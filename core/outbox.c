/* core/outbox.c: gathering events into numbered batches. */
#include "core/outbox.h"

#define WITHDRAWN UINT32_MAX /* in place of a receiver */

void cw_outbox_init(cw_outbox *outbox, uint32_t self, uint32_t lps, cw_samadi *samadi,
                    cw_mail *mail)
{
    *outbox = (cw_outbox){.self = self,
                          .lps = lps,
                          .routes = cw_zeroed(lps, sizeof(cw_route)),
                          .deadline = CW_NEVER,
                          .least_departed = CW_NEVER,
                          .samadi = samadi,
                          .mail = mail};
}

void cw_outbox_destroy(cw_outbox *outbox)
{
    cw_outbox_flush(outbox); /* the mail's owner frees the payloads */
    free(outbox->routes);
    CW_RELEASE(outbox->waiting);
}

bool cw_outbox_close_batch(cw_outbox *outbox, uint32_t peer)
{
    cw_route *route = &outbox->routes[peer];
    if (!route->events.count)
        return false;
    outbox->exported += route->events.count * sizeof(cw_envelope) + route->payload_bytes;
    cw_batch batch = {.least = CW_NEVER, .events = route->events};
    batch.events.count = 0;
    for (size_t i = 0; i < route->events.count; i++) {
        const cw_envelope *e = &route->events.at[i];
        if (e->to != WITHDRAWN) {
            batch.least = cw_earlier(batch.least, cw_stamp_of(e));
            batch.events.at[batch.events.count++] = *e;
        }
    }
    route->departed += (uint32_t)route->events.count;
    route->usual = (uint32_t)route->events.count;
    route->events = (cw_envelopes){0};
    route->payload_bytes = 0;
    if (!batch.events.count) {
        free(batch.events.at);
        return false;
    }
    batch.number = ++route->batches;
    outbox->least_departed = cw_earlier(outbox->least_departed, batch.least);
    if (outbox->mattern)
        cw_mattern_sent(outbox->mattern, peer, &batch);
    else
        cw_samadi_sent(outbox->samadi, peer, &batch);
    cw_mail_write(outbox->mail, CW_BATCH, outbox->self, peer)->batch = batch;
    CW_TRACE(outbox, cw_note_departure(outbox->notebook, outbox->mail->last));
    return true;
}

void cw_outbox_make_room(cw_outbox *outbox, uint32_t peer)
{
    cw_route *route = &outbox->routes[peer];
    CW_RESERVE(route->events,
               route->events.count ? route->events.count + 1 : route->usual + route->usual / 4 + 8);
    if (!route->listed)
        CW_PUSH(outbox->waiting) = peer;
    route->listed = true;
}

bool cw_outbox_withdraw(cw_outbox *outbox, uint32_t peer, uint32_t ticket, const cw_envelope *anti)
{
    cw_route *route = &outbox->routes[peer];
    uint32_t place = ticket - route->departed;
    if (place >= route->events.count || !cw_annihilates(anti, &route->events.at[place]))
        return false;
    cw_drop_payload(&route->events.at[place]);
    route->events.at[place].to = WITHDRAWN;
    return true;
}

cw_stamp cw_outbox_least(const cw_outbox *outbox)
{
    cw_stamp least = CW_NEVER;
    for (size_t i = 0; i < outbox->waiting.count; i++) {
        const cw_envelopes *events = &outbox->routes[outbox->waiting.at[i]].events;
        for (size_t j = 0; j < events->count; j++)
            if (events->at[j].to != WITHDRAWN)
                least = cw_earlier(least, cw_stamp_of(&events->at[j]));
    }
    return least;
}

bool cw_outbox_flush(cw_outbox *outbox)
{
    bool sent = false;
    for (size_t i = 0; i < outbox->waiting.count; i++) {
        outbox->routes[outbox->waiting.at[i]].listed = false;
        sent |= cw_outbox_close_batch(outbox, outbox->waiting.at[i]);
    }
    outbox->waiting.count = 0;
    outbox->deadline = CW_NEVER;
    return sent;
}
