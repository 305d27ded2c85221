/* transport/door.h: a port that only the run's own processes get through.
 *
 * Invariant: no byte of a connection reaches the socket before CURVE has proved its key and the ZAP
 * handler has found that key on the allow-list. Whatever else connects is counted, for a report.
 *
 * A ZeroMQ context can have one door. It belongs to one thread, which need not be the socket's. */
#ifndef CW_TRANSPORT_DOOR_H
#define CW_TRANSPORT_DOOR_H

#include "transport/socket.h"

#include <netinet/in.h>

typedef struct cw_listening {
    bool beyond_loopback;           /* on every interface, for both families of address */
    uint16_t first_port, last_port; /* 0 for any */
} cw_listening;

typedef struct cw_visitor {
    int file;
    bool admitted;
    char address[INET6_ADDRSTRLEN]; /* empty if it left before it could be asked */
} cw_visitor;

typedef struct cw_door {
    void *zap, *monitor;
    uint16_t port;
    cw_bytes allowed; /* public keys */
    CW_ARRAY(cw_visitor) visitors;
    bool handshake_failed; /* for the connection that is to close next */
    uint64_t refused, reported;
    char last_refused[INET6_ADDRSTRLEN];
} cw_door;

enum { CW_DOOR_POLL_ITEMS = 2 };

/* Binds `socket`. Call cw_door_close even if this fails, after closing the socket. */
bool cw_door_open(cw_door *door, void *context, void *socket, const cw_keys *own,
                  cw_listening listening, cw_problem *problem);
void cw_door_close(cw_door *door);
void cw_door_allow(cw_door *door, const uint8_t public_key[CW_KEY_BYTES]);
/* Connections that were admitted with that key stay. */
void cw_door_forbid(cw_door *door, const uint8_t public_key[CW_KEY_BYTES]);

/* What to poll, and what to do when either is readable. It never blocks. */
void cw_door_poll_items(const cw_door *door, zmq_pollitem_t items[CW_DOOR_POLL_ITEMS]);
void cw_door_attend(cw_door *door);
/* News of strangers as text to free, or NULL. After the first few it comes ever more rarely. */
char *cw_door_report(cw_door *door);

#endif
