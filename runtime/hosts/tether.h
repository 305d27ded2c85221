/* runtime/hosts/tether.h: either end of the link between the coordinator and an agent. It carries
 * Notes, and any number of streams, each of which joins a socket here to one there.
 *
 * Invariant: nothing is lost, repeated or reordered, whatever happens to connections. A stream has
 * a bounded number of bytes under way, so one whose reader is slow holds up only its own writer. */
#ifndef CW_RUNTIME_HOSTS_TETHER_H
#define CW_RUNTIME_HOSTS_TETHER_H

#include "runtime/hosts/envelope.h"
#include "transport/channel.h"

enum { CW_STREAM_WINDOW = 256 * 1024 };

typedef struct cw_relay {
    uint32_t stream;
    int socket;
    cw_bytes arrived;
    size_t written; /* of those */
    size_t credit;
    size_t item; /* in the poll list, or SIZE_MAX */
    bool end_arrived, end_written, end_sent;
} cw_relay;

/* It must not move once it has begun. */
typedef struct cw_tether {
    /* For its owner to set. */
    void *socket;
    cw_bytes caller; /* at the coordinator: the agent's latest connection */
    uint8_t token[CW_KEY_BYTES];
    void (*before_end)(void *context, uint32_t stream); /* optional: its socket reads as closed */
    void *context;
    bool severed; /* there is no connection; the coordinator's end sets this by itself */

    cw_channel channel;
    CW_ARRAY(cw_bytes) outbox;
    CW_ARRAY(cw_relay) relays;
    double silence, severed_for, since_pulse; /* in seconds */
    bool asked_if_dead;
} cw_tether;

void cw_tether_begin(cw_tether *tether);
/* Sends often enough for a peer with that patience. */
void cw_tether_set_patience(cw_tether *tether, double patience);
/* Closes the streams, but not `socket`. */
void cw_tether_destroy(cw_tether *tether);

/* These three touch no ZeroMQ socket, so under a lock any thread may call them. */
void cw_tether_tell(cw_tether *tether, const Cwpb__Note *note);
/* Takes the socket over. */
void cw_tether_attach(cw_tether *tether, uint32_t stream, int socket);
/* Attaches one of a new pair, and returns the other, or -1 and a problem. */
int cw_tether_open(cw_tether *tether, uint32_t stream, cw_problem *problem);

void cw_tether_watch(cw_tether *tether, cw_poll_list *list);
/* Returns a Note for the owner and for cw_unpacked_free, or NULL. */
Cwpb__Note *cw_tether_accept(cw_tether *tether, const Cwpb__Envelope *envelope);
/* After each poll: serves the streams, and sends all that waits. */
void cw_tether_advance(cw_tether *tether, const cw_poll_list *list, double seconds);

/* Whether the connection is lost and the peer's own machine says that its door is gone, so that
 * there is no need for patience. A firewall may say the same, so ask only with other evidence. */
bool cw_tether_peer_is_dead(cw_tether *tether, const char *address, uint16_t port);

#endif
