/* transport/channel.h: an ordered stream of frames between two parties, over a carrier that loses
 * whatever was in flight when a connection breaks. It knows nothing of sockets or clocks.
 *
 * Invariant: the sender keeps each frame until the receiver has counted it, and the receiver takes
 * only the next in turn. So nothing is lost, repeated or reordered.
 *
 * Every frame tells how many have come the other way, and a receiver with nothing to send soon says
 * just that. A sender that has waited too long to hear it sends a probe, and goes back only once
 * the receiver has seen a gap. A slow link is thus never given the same frames twice.
 *
 * One thread may accept while another sends and ticks. */
#ifndef CW_TRANSPORT_CHANNEL_H
#define CW_TRANSPORT_CHANNEL_H

#include "support/memory.h"

#include <stdatomic.h>

enum { CW_CHANNEL_HEADER = 32 };

/* A frame on its way out: the header, then the body. */
typedef struct cw_outgoing {
    uint8_t header[CW_CHANNEL_HEADER];
    cw_bytes body;
    bool more; /* another follows at once */
} cw_outgoing;

typedef void cw_carrier(void *context, const cw_outgoing *frame);

typedef struct cw_channel {
    cw_carrier *carry;
    void *context;
    uint32_t self;
    double probe_seconds;

    CW_ARRAY(cw_bytes) kept; /* the last frames sent */
    uint64_t sent;
    uint32_t pass;  /* from 1; it rises each time that the sender goes back */
    double overdue; /* seconds for which frames have been kept, with none of them counted */
    double probed;  /* `overdue` at the last probe */
    uint64_t told;  /* `received`, as the last frame that was sent had it */
    double untold;  /* seconds for which that has been out of date */

    /* Written by cw_channel_accept. A gap is known by the pass in which it showed, or 0. */
    _Atomic uint64_t received, counted_by_peer;
    _Atomic uint32_t gap, gap_at_peer;
    atomic_bool owes_answer;
} cw_channel;

void cw_channel_init(cw_channel *channel, uint32_t self, double probe_seconds, cw_carrier *carry,
                     void *context);
void cw_channel_destroy(cw_channel *channel);
/* Takes the body over. */
void cw_channel_send(cw_channel *channel, cw_bytes body, bool more);
/* Probes, answers and sends again, as needed. `seconds` have passed since the last call. */
void cw_channel_tick(cw_channel *channel, double seconds);

/* The `self` of a frame's sender. A frame is at least CW_CHANNEL_HEADER bytes. */
uint32_t cw_channel_sender(const void *frame);
/* True if the bytes after the header are the next body. Otherwise the frame is to be dropped. */
bool cw_channel_accept(cw_channel *channel, const void *frame);

#endif
