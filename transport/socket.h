/* transport/socket.h: ZeroMQ sockets as every part of a run wants them. */
#ifndef CW_TRANSPORT_SOCKET_H
#define CW_TRANSPORT_SOCKET_H

#include "transport/channel.h"
#include "transport/keys.h"

#include <zmq.h>

/* It never blocks, drops or lingers, and a broken connection is soon made anew. NULL and errno on
 * failure. */
void *cw_socket_open(void *context, int type);
bool cw_socket_set(void *socket, int option, int value);
/* "tcp://ADDRESS:PORT" as text to free, for a numeric address of either family. */
char *cw_endpoint(const char *address, uint16_t port);
/* Presents `own` to a door that must prove that it has the secret half of `door_key`. */
bool cw_socket_connect(void *socket, const char *endpoint, const cw_keys *own,
                       const uint8_t door_key[CW_KEY_BYTES]);
/* As one part of a message. */
bool cw_socket_send(void *socket, const cw_outgoing *frame);
/* Like zmq_recv, and it never waits. */
int cw_socket_receive(void *socket, void *data, size_t size);

/* As zmq_socket_monitor tells it. */
typedef struct __attribute__((packed)) cw_socket_event {
    uint16_t kind;
    int32_t value;
} cw_socket_event;
bool cw_socket_next_event(void *monitor, cw_socket_event *event);

#endif
