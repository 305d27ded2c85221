/* transport/socket.h: ZeroMQ's contexts and sockets as every part of a run wants them.
 *
 * Invariant: nothing here fails because a signal came, though ZeroMQ's own calls may, even those
 * that don't wait. Otherwise NULL or false comes with errno. */
#ifndef CW_TRANSPORT_SOCKET_H
#define CW_TRANSPORT_SOCKET_H

#include "transport/keys.h"

#include <zmq.h>

void *cw_context_create(int most_sockets);
/* Once its sockets are closed. It may be NULL. */
void cw_context_destroy(void *context);

/* It never blocks, drops or lingers, and a broken connection is soon made anew. */
void *cw_socket_open(void *context, int type);
/* Sets the socket to NULL, unless it is that already. A monitor of it is to be closed afterwards.
 */
void cw_socket_close(void **socket);
/* Raises errno as the reason why a socket could not be set up, and returns false. */
bool cw_socket_failed(cw_problem *problem);
bool cw_socket_set(void *socket, int option, int value);
/* A peer that sends a larger part loses its connection. */
bool cw_socket_limit(void *socket, int64_t largest_part);
/* For a link whose frames are sent again if they are lost: gives a connection up early in an
 * outage, so that its end is soon noticed. A reader that stalls for long is cut off too. */
bool cw_socket_expect_outages(void *socket);

/* "tcp://ADDRESS:PORT" as text to free, for a numeric address of either family. Port 0 is any. */
char *cw_endpoint(const char *address, uint16_t port);
bool cw_socket_bind(void *socket, const char *endpoint);
/* Presents `own` to a door that must prove that it has the secret half of `door_key`. */
bool cw_socket_connect(void *socket, const char *endpoint, const cw_keys *own,
                       const uint8_t door_key[CW_KEY_BYTES]);

/* Each of these moves one part of a message, and never waits. */
bool cw_socket_send(void *socket, const void *data, size_t size, bool more);
bool cw_socket_send_joined(void *socket, cw_bytes head, cw_bytes body, bool more);
bool cw_socket_take(void *socket, zmq_msg_t *part);
/* Returns the part's whole size, even if that is more than fits; or -1. */
int cw_socket_receive(void *socket, void *data, size_t size);

/* A new socket that hears of those events on `watched`. `name` is an inproc endpoint. */
void *cw_socket_monitor(void *context, void *watched, const char *name, int events);
typedef struct __attribute__((packed)) cw_socket_event {
    uint16_t kind;
    int32_t value;
} cw_socket_event;
bool cw_socket_next_event(void *monitor, cw_socket_event *event);

#endif
