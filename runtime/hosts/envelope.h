/* runtime/hosts/envelope.h: Envelopes over ZeroMQ. A door is a ROUTER, and those who call on it
 * are DEALERs. Whatever is sent here may be lost. */
#ifndef CW_RUNTIME_HOSTS_ENVELOPE_H
#define CW_RUNTIME_HOSTS_ENVELOPE_H

#include "proto/hosts.pb-c.h"
#include "transport/door.h"

/* How long the loops that serve these sockets sleep at most. */
enum { CW_HOST_TICK_MILLISECONDS = 50 };

typedef CW_ARRAY(zmq_pollitem_t) cw_poll_list;

/* `caller` names a connection at a door, and is NULL at a DEALER. False if that one is no more. */
bool cw_envelope_send(void *socket, const cw_bytes *caller, const Cwpb__Envelope *envelope);
/* For cw_unpacked_free, or NULL if none is waiting. Malformed ones are passed over. */
Cwpb__Envelope *cw_envelope_receive(void *socket, cw_bytes *caller);

/* A ZeroMQ context, and perhaps its door. All zeroes may be closed. */
typedef struct cw_porch {
    void *context, *socket;
    cw_keys keys;
    cw_door door;
    cw_bytes caller; /* of the last envelope */
} cw_porch;

bool cw_porch_create(cw_porch *porch, cw_problem *problem);
bool cw_porch_listen(cw_porch *porch, cw_listening listening, cw_problem *problem);
/* After the context's other sockets. */
void cw_porch_close(cw_porch *porch);
void cw_porch_watch(const cw_porch *porch, cw_poll_list *list);
/* Answers probes. Returns the next envelope that is not one, or NULL. */
Cwpb__Envelope *cw_porch_receive(cw_porch *porch);

#endif
