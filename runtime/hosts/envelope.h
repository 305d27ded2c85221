/* runtime/hosts/envelope.h: Envelopes over ZeroMQ. A door is a ROUTER, and those who call on it
 * are DEALERs. Whatever is sent here may be lost. */
#ifndef CW_RUNTIME_HOSTS_ENVELOPE_H
#define CW_RUNTIME_HOSTS_ENVELOPE_H

#include "proto/hosts.pb-c.h"
#include "transport/socket.h"

/* How long the loops that serve these sockets sleep at most. */
enum { CW_HOST_TICK_MILLISECONDS = 50 };

typedef CW_ARRAY(zmq_pollitem_t) cw_poll_list;

/* `caller` names a connection at a door, and is NULL at a DEALER. False if that one is no more. */
bool cw_envelope_send(void *socket, const cw_bytes *caller, const Cwpb__Envelope *envelope);
/* For cw_unpacked_free, or NULL if none is waiting. Malformed ones are passed over. */
Cwpb__Envelope *cw_envelope_receive(void *socket, cw_bytes *caller);

#endif
