/* runtime/hosts/probe.c: the addresses are tried in their order, each with a head start. */
#include "runtime/hosts/probe.h"

#include "proto/packing.h"

#define HEAD_START_SECONDS 0.2
#define REPEAT_SECONDS 1.0

void cw_probe_start(cw_probe *probe, void *context, const cw_keys *own,
                    const Cwpb__Whereabouts *door)
{
    uint8_t key[CW_KEY_BYTES] = {0};
    cw_copy(key, door->key.data, door->key.len == sizeof key ? sizeof key : 0);
    *probe = (cw_probe){.context = context,
                        .own = own,
                        .door = cw_whereabouts_create(door->place, (uint16_t)door->port, key)};
    Cwpb__Whereabouts *here = cw_whereabouts_here(0, key);
    if (door->place == here->place)
        cw_whereabouts_add(probe->door, CW_LOOPBACK);
    else
        for (size_t i = 0; i < door->n_address; i++)
            if (!cw_whereabouts_have(here, door->address[i]))
                cw_whereabouts_add(probe->door, door->address[i]);
    cw_unpacked_free(here);
}

void cw_probe_destroy(cw_probe *probe)
{
    for (size_t i = 0; i < probe->tried; i++)
        cw_socket_close(&probe->sockets[i]);
    cw_socket_close(&probe->winner);
    cw_unpacked_free(probe->door);
    *probe = (cw_probe){0};
}

void cw_probe_watch(const cw_probe *probe, cw_poll_list *list)
{
    for (size_t i = 0; i < probe->tried && !probe->found; i++)
        if (probe->sockets[i])
            CW_PUSH(*list) = (zmq_pollitem_t){.socket = probe->sockets[i], .events = ZMQ_POLLIN};
}

static void ask(void *socket)
{
    if (socket)
        cw_envelope_send(socket, NULL, &(Cwpb__Envelope)CWPB__ENVELOPE__INIT);
}

static void try_next(cw_probe *probe)
{
    char *endpoint = cw_endpoint(probe->door->address[probe->tried], (uint16_t)probe->door->port);
    void **socket = &probe->sockets[probe->tried++];
    *socket = cw_socket_open(probe->context, ZMQ_DEALER);
    if (*socket && !cw_socket_connect(*socket, endpoint, probe->own, probe->door->key.data))
        cw_socket_close(socket);
    ask(*socket);
    free(endpoint);
}

static bool is_answered(cw_probe *probe)
{
    for (size_t i = 0; i < probe->tried; i++) {
        Cwpb__Envelope *answer =
            probe->sockets[i] ? cw_envelope_receive(probe->sockets[i], NULL) : NULL;
        if (answer) {
            cw_unpacked_free(answer);
            probe->found = probe->door->address[i];
            probe->winner = probe->sockets[i];
            probe->sockets[i] = NULL;
            return true;
        }
    }
    return false;
}

bool cw_probe_advance(cw_probe *probe, double seconds)
{
    if (!probe->door)
        return false;
    probe->age += seconds;
    if (probe->found) {
        if (probe->age > CW_PROBE_SECONDS)
            cw_probe_destroy(probe);
        return false;
    }
    if (is_answered(probe))
        return true;
    if (probe->age > probe->asked_at + REPEAT_SECONDS) {
        probe->asked_at = probe->age;
        for (size_t i = 0; i < probe->tried; i++)
            ask(probe->sockets[i]);
    }
    if (probe->tried < probe->door->n_address &&
        probe->age >= (double)probe->tried * HEAD_START_SECONDS)
        try_next(probe);
    if (probe->age > CW_PROBE_SECONDS || !probe->door->n_address)
        probe->found = "";
    return probe->found != NULL;
}
