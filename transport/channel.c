/* transport/channel.c: go-back-N, with probes in place of blind time-outs. */
#include "transport/channel.h"

#include <endian.h>
#include <math.h>

typedef enum frame_kind { BODY, PROBE, ANSWER } frame_kind;

/* Little-endian on the wire. */
typedef struct header {
    uint32_t sender, kind;
    uint64_t number; /* of the body, from 1; without one, of the last that was sent */
    uint64_t received;
    uint32_t pass, gap;
} header;

_Static_assert(sizeof(header) == CW_CHANNEL_HEADER, "a header has no padding");

static header in_other_order(header h)
{
    return (header){htole32(h.sender),   htole32(h.kind), htole64(h.number),
                    htole64(h.received), htole32(h.pass), htole32(h.gap)};
}

static header header_of(const void *frame)
{
    header h;
    memcpy(&h, frame, sizeof h);
    return in_other_order(h);
}

void cw_channel_init(cw_channel *channel, uint32_t self, double probe_seconds, cw_carrier *carry,
                     void *context)
{
    *channel = (cw_channel){.carry = carry,
                            .context = context,
                            .self = self,
                            .probe_seconds = probe_seconds,
                            .pass = 1};
}

void cw_channel_destroy(cw_channel *channel)
{
    for (size_t i = 0; i < channel->kept.count; i++)
        free(channel->kept.at[i].at);
    CW_RELEASE(channel->kept);
}

static void emit(cw_channel *channel, frame_kind kind, uint64_t number, cw_bytes body, bool more)
{
    header h = in_other_order(
        (header){channel->self, kind, number, channel->received, channel->pass, channel->gap});
    cw_outgoing frame = {.body = body, .more = more};
    memcpy(frame.header, &h, sizeof h);
    channel->told = le64toh(h.received);
    channel->untold = 0;
    channel->carry(channel->context, &frame);
}

static void forget_counted(cw_channel *channel)
{
    uint64_t uncounted = channel->sent - channel->counted_by_peer;
    if (uncounted >= channel->kept.count)
        return;
    size_t counted = channel->kept.count - uncounted;
    for (size_t i = 0; i < counted; i++)
        free(channel->kept.at[i].at);
    memmove(channel->kept.at, channel->kept.at + counted, uncounted * sizeof(cw_bytes));
    channel->kept.count = uncounted;
    channel->overdue = channel->probed = 0;
}

void cw_channel_send(cw_channel *channel, cw_bytes body, bool more)
{
    forget_counted(channel);
    CW_PUSH(channel->kept) = body;
    emit(channel, BODY, ++channel->sent, body, more);
}

static void go_back(cw_channel *channel)
{
    size_t count = channel->kept.count;
    channel->pass++;
    for (size_t i = 0; i < count; i++)
        emit(channel, BODY, channel->sent - count + 1 + i, channel->kept.at[i], false);
}

void cw_channel_tick(cw_channel *channel, double seconds)
{
    if (channel->kept.count)
        channel->overdue += seconds;
    forget_counted(channel);
    if (channel->gap_at_peer == channel->pass)
        go_back(channel);
    if (channel->received > channel->told)
        channel->untold += seconds;
    /* Probes thin out, since they pile up at a peer that has stopped reading. */
    bool probes =
        channel->overdue >= channel->probed + fmax(channel->probe_seconds, channel->probed / 16);
    if (probes)
        channel->probed = channel->overdue;
    bool answers = atomic_exchange(&channel->owes_answer, false) ||
                   channel->untold >= channel->probe_seconds / 2;
    if (probes || answers)
        emit(channel, probes ? PROBE : ANSWER, channel->sent, (cw_bytes){0}, false);
}

uint32_t cw_channel_sender(const void *frame)
{
    return header_of(frame).sender;
}

bool cw_channel_accept(cw_channel *channel, const void *frame)
{
    header h = header_of(frame);
    if (h.received > channel->counted_by_peer)
        channel->counted_by_peer = h.received;
    if (h.gap > channel->gap_at_peer)
        channel->gap_at_peer = h.gap;
    uint64_t expected = channel->received + (h.kind == BODY);
    if (h.number > expected)
        channel->gap = h.pass;
    if (h.number > expected || h.kind == PROBE)
        channel->owes_answer = true;
    if (h.kind != BODY || h.number != expected)
        return false;
    channel->received = expected;
    return true;
}
