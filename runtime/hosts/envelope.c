/* runtime/hosts/envelope.c: an Envelope is a message of one part, after the caller's name. */
#include "runtime/hosts/envelope.h"

#include "proto/packing.h"

bool cw_envelope_send(void *socket, const cw_bytes *caller, const Cwpb__Envelope *envelope)
{
    cw_bytes packed = cw_pack(&envelope->base);
    bool sent = (!caller || cw_socket_send(socket, caller->at, caller->count, true)) &&
                cw_socket_send(socket, packed.at, packed.count, false);
    free(packed.at);
    return sent;
}

Cwpb__Envelope *cw_envelope_receive(void *socket, cw_bytes *caller)
{
    Cwpb__Envelope *envelope = NULL;
    zmq_msg_t part;
    zmq_msg_init(&part);
    for (bool is_first = true; !envelope && cw_socket_take(socket, &part);) {
        if (is_first && caller) {
            caller->count = 0;
            cw_append(caller, zmq_msg_data(&part), zmq_msg_size(&part));
        }
        if ((is_first = !zmq_msg_more(&part)))
            envelope =
                cw_unpack(&cwpb__envelope__descriptor, zmq_msg_data(&part), zmq_msg_size(&part));
    }
    zmq_msg_close(&part);
    return envelope;
}
