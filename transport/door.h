/* transport/door.h: a port that only the run's own processes get through.
 *
 * Invariant: no byte of a connection reaches the socket before CURVE has proved its key and the ZAP
 * handler has found that key on the allow-list. Whatever else connects is counted, for a report.
 *
 * The door has a thread of its own, `doorman`, so it works while the socket's owner is busy. A
 * ZeroMQ context can have one door. */
#ifndef CW_TRANSPORT_DOOR_H
#define CW_TRANSPORT_DOOR_H

#include "platform/thread.h"
#include "transport/socket.h"

#include <netinet/in.h>

typedef struct cw_listening {
    bool beyond_loopback;           /* on every interface, for both families of address */
    uint16_t first_port, last_port; /* 0 for any */
} cw_listening;

typedef struct cw_visitor {
    int file;
    bool admitted;
    bool sifted;                    /* it has been thrown out of a crowd, or spared */
    char address[INET6_ADDRSTRLEN]; /* empty if it left before it could be asked */
} cw_visitor;

typedef struct cw_door {
    void *zap, *monitor;
    cw_thread doorman;
    size_t most_waiting;  /* connections that have yet to prove a key */
    pthread_mutex_t lock; /* for the rest */
    uint16_t port;
    cw_bytes allowed; /* public keys */
    CW_ARRAY(cw_visitor) visitors;
    bool handshake_failed; /* for the connection that is to close next */
    uint64_t refused, reported;
    char last_refused[INET6_ADDRSTRLEN];
} cw_door;

/* Binds `socket`. Call cw_door_close even if this fails, after closing the socket. */
bool cw_door_open(cw_door *door, void *context, void *socket, const cw_keys *own,
                  cw_listening listening, cw_problem *problem);
/* The door may be all zeroes. */
void cw_door_close(cw_door *door);
void cw_door_allow(cw_door *door, const uint8_t public_key[CW_KEY_BYTES]);

/* News of strangers as text to free, or NULL. After the first few it comes ever more rarely. */
char *cw_door_report(cw_door *door);

#endif
