/* runtime/hosts/porch.h: a ZeroMQ context, and perhaps a door in it that takes Envelopes. */
#ifndef CW_RUNTIME_HOSTS_PORCH_H
#define CW_RUNTIME_HOSTS_PORCH_H

#include "runtime/hosts/envelope.h"
#include "transport/door.h"

/* All zeroes may be closed. */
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
