/* runtime/hosts/tether.c: a channel in Envelopes, and streams with credit on top of it. */
#include "runtime/hosts/tether.h"

#include "proto/packing.h"

#include <errno.h>
#include <math.h>
#include <netdb.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#define LONGEST_PULSE_SECONDS 0.25
#define RECONNECT_SECONDS 0.5 /* in which a connection that merely broke is made anew */
enum { LARGEST_FLOW = 64 * 1024, REFUSAL_MILLISECONDS = 100 };

static void carry(void *context, const cw_outgoing *frame)
{
    cw_tether *tether = context;
    Cwpb__Envelope envelope = CWPB__ENVELOPE__INIT;
    envelope.has_token = envelope.has_header = envelope.has_body = true;
    envelope.token = cw_binary(tether->token, sizeof tether->token);
    envelope.header = cw_binary(frame->header, sizeof frame->header);
    envelope.body = cw_binary(frame->body.count ? frame->body.at : "", frame->body.count);
    if (tether->caller.count)
        tether->severed = !cw_envelope_send(tether->socket, &tether->caller, &envelope);
    else
        cw_envelope_send(tether->socket, NULL, &envelope);
}

void cw_tether_begin(cw_tether *tether)
{
    cw_channel_init(&tether->channel, 0, LONGEST_PULSE_SECONDS, carry, tether);
}

void cw_tether_set_patience(cw_tether *tether, double patience)
{
    tether->channel.probe_seconds = fmin(patience / 4, LONGEST_PULSE_SECONDS);
}

static void close_relay(const cw_relay *relay)
{
    close(relay->socket);
    free(relay->arrived.at);
}

void cw_tether_destroy(cw_tether *tether)
{
    for (size_t i = 0; i < tether->relays.count; i++)
        close_relay(&tether->relays.at[i]);
    for (size_t i = 0; i < tether->outbox.count; i++)
        free(tether->outbox.at[i].at);
    cw_channel_destroy(&tether->channel);
    free(tether->relays.at);
    free(tether->outbox.at);
    free(tether->caller.at);
    *tether = (cw_tether){0};
}

void cw_tether_tell(cw_tether *tether, const Cwpb__Note *note)
{
    CW_PUSH(tether->outbox) = cw_pack(&note->base);
}

void cw_tether_attach(cw_tether *tether, uint32_t stream, int socket)
{
    CW_PUSH(tether->relays) = (cw_relay){
        .stream = stream, .socket = socket, .credit = CW_STREAM_WINDOW, .item = SIZE_MAX};
}

int cw_tether_open(cw_tether *tether, uint32_t stream, cw_problem *problem)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
        cw_note_problem(problem, CW_FAILED, "can't open a socket: %s", strerror(errno));
        return -1;
    }
    cw_tether_attach(tether, stream, ends[0]);
    return ends[1];
}

static bool may_read(const cw_relay *relay)
{
    return relay->credit && !relay->end_sent;
}

void cw_tether_watch(cw_tether *tether, cw_poll_list *list)
{
    for (size_t i = 0; i < tether->relays.count; i++) {
        cw_relay *relay = &tether->relays.at[i];
        int events = (may_read(relay) ? ZMQ_POLLIN : 0) | (relay->arrived.count ? ZMQ_POLLOUT : 0);
        relay->item = events ? list->count : SIZE_MAX;
        if (events)
            CW_PUSH(*list) = (zmq_pollitem_t){.fd = relay->socket, .events = (short)events};
    }
}

static void take_flow(cw_tether *tether, const Cwpb__Flow *flow)
{
    for (size_t i = 0; i < tether->relays.count; i++) {
        cw_relay *relay = &tether->relays.at[i];
        if (relay->stream != flow->stream || (relay->end_arrived && flow->data.len))
            continue;
        if (flow->data.len > CW_STREAM_WINDOW - relay->arrived.count ||
            flow->credit > CW_STREAM_WINDOW - relay->credit) {
            relay->end_arrived = true; /* it has broken the window, so its reader finds it broken */
            continue;
        }
        cw_append(&relay->arrived, flow->data.data, flow->data.len);
        relay->credit += flow->credit;
        relay->end_arrived |= flow->end;
    }
}

Cwpb__Note *cw_tether_accept(cw_tether *tether, const Cwpb__Envelope *envelope)
{
    tether->silence = tether->severed_for = 0;
    tether->severed = tether->asked_if_dead = false;
    if (envelope->header.len != CW_CHANNEL_HEADER ||
        !cw_channel_accept(&tether->channel, envelope->header.data))
        return NULL;
    Cwpb__Note *note = cw_unpack(&cwpb__note__descriptor, envelope->body.data, envelope->body.len);
    if (note && note->flow)
        take_flow(tether, note->flow);
    return note;
}

static void tell_flow(cw_tether *tether, Cwpb__Flow *flow)
{
    Cwpb__Note note = CWPB__NOTE__INIT;
    note.flow = flow;
    cw_tether_tell(tether, &note);
}

/* Credit goes back once all that has arrived is written, which keeps the buffer within bounds. */
static void write_relay(cw_tether *tether, cw_relay *relay)
{
    cw_bytes *arrived = &relay->arrived;
    if (arrived->count) {
        ssize_t moved = send(relay->socket, arrived->at + relay->written,
                             arrived->count - relay->written, MSG_DONTWAIT | MSG_NOSIGNAL);
        bool reader_gone = moved < 0 && errno != EAGAIN && errno != EINTR;
        relay->written += moved < 0 ? 0 : (size_t)moved;
        if (relay->written < arrived->count && !reader_gone)
            return;
        Cwpb__Flow flow = CWPB__FLOW__INIT;
        flow.stream = relay->stream;
        flow.has_credit = true;
        flow.credit = (uint32_t)arrived->count;
        tell_flow(tether, &flow);
        arrived->count = relay->written = 0;
    }
    if (relay->end_arrived && !relay->end_written)
        shutdown(relay->socket, SHUT_WR);
    relay->end_written = relay->end_arrived;
}

static void read_relay(cw_tether *tether, cw_relay *relay)
{
    char data[LARGEST_FLOW];
    while (may_read(relay)) {
        size_t most = relay->credit < sizeof data ? relay->credit : sizeof data;
        ssize_t moved = recv(relay->socket, data, most, MSG_DONTWAIT);
        if (moved < 0 && (errno == EAGAIN || errno == EINTR))
            return;
        Cwpb__Flow flow = CWPB__FLOW__INIT;
        flow.stream = relay->stream;
        flow.has_data = moved > 0;
        flow.data = cw_binary(data, moved > 0 ? (size_t)moved : 0);
        flow.has_end = flow.end = relay->end_sent = moved <= 0;
        relay->credit -= flow.data.len;
        if (flow.end && tether->before_end)
            tether->before_end(tether->context, relay->stream);
        tell_flow(tether, &flow);
    }
}

static void serve_relays(cw_tether *tether, const cw_poll_list *list)
{
    size_t open = 0;
    for (size_t i = 0; i < tether->relays.count; i++) {
        cw_relay *relay = &tether->relays.at[i];
        write_relay(tether, relay);
        if (relay->item < list->count && list->at[relay->item].revents)
            read_relay(tether, relay);
        if (relay->end_written && relay->end_sent)
            close_relay(relay);
        else
            tether->relays.at[open++] = *relay;
    }
    tether->relays.count = open;
}

void cw_tether_advance(cw_tether *tether, const cw_poll_list *list, double seconds)
{
    serve_relays(tether, list);
    tether->silence += seconds;
    tether->severed_for = fmax(tether->severed_for + (tether->severed ? seconds : -seconds), 0);
    tether->since_pulse = tether->outbox.count ? 0 : tether->since_pulse + seconds;
    /* While frames are uncounted, the channel's probes do as well. */
    if (tether->since_pulse > tether->channel.probe_seconds && !tether->channel.kept.count)
        cw_tether_tell(tether, &(Cwpb__Note)CWPB__NOTE__INIT);
    for (size_t i = 0; i < tether->outbox.count; i++) {
        cw_channel_send(&tether->channel, tether->outbox.at[i], false);
        tether->since_pulse = 0;
    }
    tether->outbox.count = 0;
    cw_channel_tick(&tether->channel, seconds);
}

/* ZeroMQ doesn't tell why it can't connect. */
static bool refuses(const char *address, uint16_t port)
{
    char service[8];
    (void)snprintf(service, sizeof service, "%u", port);
    struct addrinfo wanted = {.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM};
    struct addrinfo *peer;
    if (getaddrinfo(address, service, &wanted, &peer) != 0)
        return false;
    int caller = socket(peer->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    int error = connect(caller, peer->ai_addr, peer->ai_addrlen) == 0 ? 0 : errno;
    if (error == EINPROGRESS &&
        poll(&(struct pollfd){.fd = caller, .events = POLLOUT}, 1, REFUSAL_MILLISECONDS) > 0)
        getsockopt(caller, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    if (caller >= 0)
        close(caller);
    freeaddrinfo(peer);
    return error == ECONNREFUSED;
}

bool cw_tether_peer_is_dead(cw_tether *tether, const char *address, uint16_t port)
{
    if (tether->asked_if_dead || !tether->severed || tether->severed_for < RECONNECT_SECONDS)
        return false;
    tether->asked_if_dead = true; /* a door that is there takes the question for a stranger's */
    return !port || refuses(address, port);
}
