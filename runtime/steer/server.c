/* runtime/steer/server.c: a ROUTER behind a door. */
#include "runtime/steer/server.h"

#include "checkpoint/files.h"
#include "platform/linux.h"
#include "proto/packing.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

enum { MOST_WAITING_FRAMES = 64, FAREWELL_MILLISECONDS = 200, MOST_REFUSED_AT_ONCE = 64 };
enum { LONGEST_BACKLOG = 4096 };
#define LARGEST_BACKLOG (16 * CW_MIB)
#define PROBE_SECONDS 0.1

static bool invite(cw_server *server, const cw_keys *own, const cw_keys *guest, cw_problem *problem)
{
    cw_machine_name host = cw_this_machine();
    Cwpb__Invitation invitation = CWPB__INVITATION__INIT;
    invitation.version = CW_CONTROL_VERSION;
    invitation.endpoint = cw_endpoint("127.0.0.1", server->door.port);
    invitation.server_key = cw_binary(own->public_key, CW_KEY_BYTES);
    invitation.public_key = cw_binary(guest->public_key, CW_KEY_BYTES);
    invitation.secret_key = cw_binary(guest->secret_key, CW_KEY_BYTES);
    invitation.host = host.text;
    invitation.process = (uint32_t)getpid();
    cw_bytes packed = cw_pack(&invitation.base);
    bool written = cw_write_private_file(server->path, packed.at, packed.count, problem);
    free(packed.at);
    free(invitation.endpoint);
    return written;
}

bool cw_server_open(cw_server *server, const char *dir, cw_listening listening, cw_problem *problem)
{
    *server = (cw_server){.context = zmq_ctx_new(), .path = cw_text("%s/" CW_CONTROL_FILE, dir)};
    void *socket = server->socket = cw_socket_open(server->context, ZMQ_ROUTER);
    if (!socket || !cw_socket_set(socket, ZMQ_ROUTER_MANDATORY, 1) ||
        !cw_socket_set(socket, ZMQ_SNDHWM, MOST_WAITING_FRAMES) ||
        !cw_socket_set(socket, ZMQ_RCVHWM, MOST_WAITING_FRAMES) ||
        !cw_socket_set(socket, ZMQ_LINGER, FAREWELL_MILLISECONDS) ||
        !cw_socket_limit(socket, CW_LARGEST_ORDER))
        return cw_socket_failed(problem);
    cw_keys own;
    cw_keys guest;
    if (!cw_keys_generate(&own, problem) || !cw_keys_generate(&guest, problem) ||
        !cw_door_open(&server->door, server->context, socket, &own, listening, problem))
        return false;
    cw_door_allow(&server->door, guest.public_key);
    return invite(server, &own, &guest, problem);
}

void cw_server_withdraw(cw_server *server)
{
    if (server->path)
        unlink(server->path);
    free(server->path);
    server->path = NULL;
}

static void forget(cw_server *server, cw_caller *caller)
{
    cw_caller gone = *caller;
    *caller = server->callers.at[--server->callers.count];
    for (size_t i = 0; i < gone.backlog.count; i++)
        free(gone.backlog.at[i].at);
    free(gone.backlog.at);
    free(gone.address.at);
}

static bool has_backlog(const cw_server *server)
{
    for (size_t i = 0; i < server->callers.count; i++)
        if (server->callers.at[i].backlog.count)
            return true;
    return false;
}

void cw_server_close(cw_server *server)
{
    cw_server_withdraw(server);
    for (int waited = 0; waited < FAREWELL_MILLISECONDS && has_backlog(server); waited++) {
        poll(NULL, 0, 1);
        cw_server_probe(server, server->probed_at);
    }
    cw_socket_close(&server->socket);
    cw_door_close(&server->door);
    cw_context_destroy(server->context);
    while (server->callers.count)
        forget(server, server->callers.at);
    free(server->callers.at);
    *server = (cw_server){0};
}

static cw_caller *caller_of(const cw_server *server, cw_client client)
{
    for (size_t i = 0; i < server->callers.count; i++)
        if (server->callers.at[i].client == client)
            return &server->callers.at[i];
    return NULL;
}

bool cw_server_has(const cw_server *server, cw_client client)
{
    return caller_of(server, client);
}

typedef enum outcome { SENT, NO_ROOM, GONE } outcome;

static outcome send_frame(cw_server *server, cw_caller *to, cw_bytes frame)
{
    if (cw_socket_send(server->socket, to->address.at, to->address.count, true))
        return cw_socket_send(server->socket, frame.at, frame.count, false) ? SENT : NO_ROOM;
    if (errno != EHOSTUNREACH)
        return NO_ROOM;
    forget(server, to);
    return GONE;
}

static outcome send_backlog(cw_server *server, cw_caller *to)
{
    while (to->backlog.count) {
        cw_bytes first = to->backlog.at[0];
        outcome result = send_frame(server, to, first);
        if (result != SENT)
            return result;
        to->backlog_bytes -= first.count;
        free(first.at);
        memmove(to->backlog.at, to->backlog.at + 1, --to->backlog.count * sizeof first);
    }
    return SENT;
}

bool cw_server_send(cw_server *server, cw_client to, const Cwpb__Reply *reply)
{
    cw_caller *caller = caller_of(server, to);
    if (!caller)
        return false;
    cw_bytes frame = cw_pack(&reply->base);
    outcome result = send_backlog(server, caller);
    if (result == SENT)
        result = send_frame(server, caller, frame);
    bool must_arrive = result == NO_ROOM && (reply->has_id || !reply->n_sight);
    if (must_arrive && caller->backlog.count < LONGEST_BACKLOG &&
        caller->backlog_bytes < LARGEST_BACKLOG) {
        caller->backlog_bytes += frame.count;
        CW_PUSH(caller->backlog) = frame;
        return true;
    }
    if (must_arrive)
        forget(server, caller);
    free(frame.at);
    return result == SENT;
}

void cw_server_answer(cw_server *server, cw_client to, uint64_t id, Cwpb__Reply *reply)
{
    reply->has_id = (reply->id = id) != 0;
    cw_server_send(server, to, reply);
}

void cw_server_refuse(cw_server *server, cw_client to, uint64_t id, const char *format, ...)
{
    Cwpb__Reply reply = CWPB__REPLY__INIT;
    va_list arguments;
    va_start(arguments, format);
    reply.error = cw_text_v(format, arguments);
    va_end(arguments);
    cw_server_answer(server, to, id, &reply);
    free(reply.error);
}

void cw_server_probe(cw_server *server, double clock)
{
    bool is_due = clock >= server->probed_at + PROBE_SECONDS;
    server->probed_at = is_due ? clock : server->probed_at;
    for (size_t i = server->callers.count; i-- > 0;)
        if (send_backlog(server, &server->callers.at[i]) == SENT && is_due)
            send_frame(server, &server->callers.at[i], (cw_bytes){.at = ""});
}

static cw_client client_at(cw_server *server, zmq_msg_t *address)
{
    for (size_t i = 0; i < server->callers.count; i++) {
        const cw_caller *caller = &server->callers.at[i];
        if (caller->address.count == zmq_msg_size(address) &&
            memcmp(caller->address.at, zmq_msg_data(address), caller->address.count) == 0)
            return caller->client;
    }
    cw_caller fresh = {.client = ++server->last};
    cw_append(&fresh.address, zmq_msg_data(address), zmq_msg_size(address));
    CW_PUSH(server->callers) = fresh;
    return fresh.client;
}

/* False if nothing has come. Of a message of several frames, the last is the order. */
static bool receive_message(cw_server *server, cw_client *from, Cwpb__Order **order)
{
    zmq_msg_t part;
    zmq_msg_init(&part);
    bool has_come = cw_socket_take(server->socket, &part);
    if (has_come) {
        *from = client_at(server, &part);
        while (zmq_msg_more(&part) && cw_socket_take(server->socket, &part))
            continue;
        *order = cw_unpack(&cwpb__order__descriptor, zmq_msg_data(&part), zmq_msg_size(&part));
    }
    zmq_msg_close(&part);
    return has_come;
}

Cwpb__Order *cw_server_receive(cw_server *server, cw_client *from)
{
    Cwpb__Order *order = NULL;
    for (int i = 0;
         server->socket && i < MOST_REFUSED_AT_ONCE && receive_message(server, from, &order); i++) {
        if (!order || !order->id)
            cw_server_refuse(server, *from, 0, "that is not an Order with an id");
        else if (order->version != CW_CONTROL_VERSION)
            cw_server_refuse(server, *from, order->id,
                             "the order is of version %u, but the run speaks version %d",
                             order->version, CW_CONTROL_VERSION);
        else if (server->callers.count > CW_MOST_CLIENTS && *from == server->last)
            cw_server_refuse(server, *from, order->id, "the run has %d clients, which is the limit",
                             CW_MOST_CLIENTS);
        else
            return order;
        if (server->callers.count > CW_MOST_CLIENTS && caller_of(server, server->last))
            forget(server, caller_of(server, server->last));
        cw_unpacked_free(order);
    }
    return NULL;
}

void cw_server_wait(cw_server *server, double seconds)
{
    int milliseconds = (int)(seconds * 1000);
    if (server->socket)
        zmq_poll(&(zmq_pollitem_t){.socket = server->socket, .events = ZMQ_POLLIN}, 1,
                 milliseconds);
    else
        poll(NULL, 0, milliseconds);
}
