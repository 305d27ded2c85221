/* runtime/hosts/porch.c: a ROUTER behind a door, which answers probes by itself. */
#include "runtime/hosts/porch.h"

#include "proto/packing.h"
#include "runtime/hosts/whereabouts.h"

#define LARGEST_ENVELOPE CW_MIB

bool cw_porch_create(cw_porch *porch, cw_problem *problem)
{
    *porch = (cw_porch){.context = cw_context_create((CW_MAX_LPS + 2) * CW_MOST_ADDRESSES)};
    return porch->context ? cw_keys_generate(&porch->keys, problem) : cw_socket_failed(problem);
}

bool cw_porch_listen(cw_porch *porch, cw_listening listening, cw_problem *problem)
{
    if (!(porch->socket = cw_socket_open(porch->context, ZMQ_ROUTER)) ||
        !cw_socket_set(porch->socket, ZMQ_ROUTER_MANDATORY, 1) ||
        !cw_socket_limit(porch->socket, LARGEST_ENVELOPE))
        return cw_socket_failed(problem);
    return cw_door_open(&porch->door, porch->context, porch->socket, &porch->keys, listening,
                        problem);
}

void cw_porch_close(cw_porch *porch)
{
    cw_socket_close(&porch->socket);
    cw_door_close(&porch->door);
    cw_context_destroy(porch->context);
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
