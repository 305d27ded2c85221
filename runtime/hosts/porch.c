/* runtime/hosts/porch.c: a ROUTER behind a door, which answers probes by itself. */
#include "runtime/hosts/porch.h"

#include "proto/packing.h"
#include "runtime/hosts/whereabouts.h"

#include <errno.h>

#define LARGEST_ENVELOPE ((int64_t)CW_MIB)

static bool lacks_socket(cw_problem *problem)
{
    return CW_RAISE(problem, CW_FAILED, "can't open a socket: %s", zmq_strerror(errno));
}

bool cw_porch_create(cw_porch *porch, cw_problem *problem)
{
    *porch = (cw_porch){.context = zmq_ctx_new()};
    if (!porch->context ||
        zmq_ctx_set(porch->context, ZMQ_MAX_SOCKETS, (CW_MAX_LPS + 2) * CW_MOST_ADDRESSES) != 0)
        return lacks_socket(problem);
    return cw_keys_generate(&porch->keys, problem);
}

bool cw_porch_listen(cw_porch *porch, cw_listening listening, cw_problem *problem)
{
    const int64_t largest = LARGEST_ENVELOPE;
    if (!(porch->socket = cw_socket_open(porch->context, ZMQ_ROUTER)) ||
        !cw_socket_set(porch->socket, ZMQ_ROUTER_MANDATORY, 1) ||
        zmq_setsockopt(porch->socket, ZMQ_MAXMSGSIZE, &largest, sizeof largest) != 0)
        return lacks_socket(problem);
    return cw_door_open(&porch->door, porch->context, porch->socket, &porch->keys, listening,
                        problem);
}

void cw_porch_close(cw_porch *porch)
{
    if (porch->socket)
        zmq_close(porch->socket);
    cw_door_close(&porch->door);
    while (porch->context && zmq_ctx_term(porch->context) != 0 && errno == EINTR)
        continue;
    free(porch->caller.at);
    *porch = (cw_porch){0};
}

void cw_porch_watch(const cw_porch *porch, cw_poll_list *list)
{
    if (porch->door.port)
        CW_PUSH(*list) = (zmq_pollitem_t){.socket = porch->socket, .events = ZMQ_POLLIN};
}

Cwpb__Envelope *cw_porch_receive(cw_porch *porch)
{
    if (!porch->door.port)
        return NULL;
    Cwpb__Envelope *envelope;
    while ((envelope = cw_envelope_receive(porch->socket, &porch->caller))) {
        if (envelope->token.len == CW_KEY_BYTES)
            return envelope;
        cw_envelope_send(porch->socket, &porch->caller, &(Cwpb__Envelope)CWPB__ENVELOPE__INIT);
        cw_unpacked_free(envelope);
    }
    return NULL;
}
