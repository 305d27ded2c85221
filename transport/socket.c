/* transport/socket.c: socket options, and why. */
#include "transport/socket.h"

#include <errno.h>
#include <unistd.h>

enum {
    RECONNECT_MILLISECONDS = 10,
    SLOWEST_RECONNECT_MILLISECONDS = 250,
    CONNECT_MILLISECONDS = 1200,
    UNANSWERED_MILLISECONDS = 3000,
};

void *cw_context_create(int most_sockets)
{
    void *context = zmq_ctx_new();
    if (context)
        zmq_ctx_set(context, ZMQ_MAX_SOCKETS, most_sockets);
    return context;
}

void cw_context_destroy(void *context)
{
    if (context)
        TEMP_FAILURE_RETRY(zmq_ctx_term(context));
}

void *cw_socket_open(void *context, int type)
{
    void *socket = context ? zmq_socket(context, type) : NULL;
    if (!socket)
        return NULL;
    cw_socket_set(socket, ZMQ_LINGER, 0);
    /* ZeroMQ's own bound counts frames, and at it LPs could block each other for good. */
    cw_socket_set(socket, ZMQ_SNDHWM, 0);
    cw_socket_set(socket, ZMQ_RCVHWM, 0);
    cw_socket_set(socket, ZMQ_RECONNECT_IVL, RECONNECT_MILLISECONDS);
    cw_socket_set(socket, ZMQ_RECONNECT_IVL_MAX, SLOWEST_RECONNECT_MILLISECONDS);
    return socket;
}

void cw_socket_close(void **socket)
{
    if (!*socket)
        return;
    zmq_socket_monitor(*socket, NULL, 0); /* ZeroMQ would wait for ever to tell a closed monitor */
    zmq_close(*socket);
    *socket = NULL;
}

bool cw_socket_failed(cw_problem *problem)
{
    return CW_RAISE(problem, CW_FAILED, "can't open a socket: %s", zmq_strerror(errno));
}

bool cw_socket_set(void *socket, int option, int value)
{
    return zmq_setsockopt(socket, option, &value, sizeof value) == 0;
}

bool cw_socket_limit(void *socket, int64_t largest_part)
{
    return zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &largest_part, sizeof largest_part) == 0;
}

/* TCP by itself waits twice as long after each loss. */
bool cw_socket_expect_outages(void *socket)
{
    return cw_socket_set(socket, ZMQ_CONNECT_TIMEOUT, CONNECT_MILLISECONDS) &&
           cw_socket_set(socket, ZMQ_TCP_MAXRT, UNANSWERED_MILLISECONDS);
}

char *cw_endpoint(const char *address, uint16_t port)
{
    if (!port)
        return cw_text("tcp://%s:*", address);
    return strchr(address, ':') ? cw_text("tcp://[%s]:%u", address, port)
                                : cw_text("tcp://%s:%u", address, port);
}

bool cw_socket_bind(void *socket, const char *endpoint)
{
    return TEMP_FAILURE_RETRY(zmq_bind(socket, endpoint)) == 0;
}

bool cw_socket_connect(void *socket, const char *endpoint, const cw_keys *own,
                       const uint8_t door_key[CW_KEY_BYTES])
{
    /* Loopback loses nothing, and on a crowded machine time-outs would cut sound connections. */
    bool is_loopback = strstr(endpoint, "//127.") || strstr(endpoint, "//[::1]");
    return (is_loopback || cw_socket_expect_outages(socket)) &&
           cw_socket_set(socket, ZMQ_IPV6, strchr(endpoint, '[') != NULL) &&
           zmq_setsockopt(socket, ZMQ_CURVE_SERVERKEY, door_key, CW_KEY_BYTES) == 0 &&
           zmq_setsockopt(socket, ZMQ_CURVE_PUBLICKEY, own->public_key, CW_KEY_BYTES) == 0 &&
           zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, own->secret_key, CW_KEY_BYTES) == 0 &&
           TEMP_FAILURE_RETRY(zmq_connect(socket, endpoint)) == 0;
}

bool cw_socket_send_joined(void *socket, cw_bytes head, cw_bytes body, bool more)
{
    zmq_msg_t part;
    if (zmq_msg_init_size(&part, head.count + body.count) != 0)
        return false;
    cw_copy(zmq_msg_data(&part), head.at, head.count);
    cw_copy((char *)zmq_msg_data(&part) + head.count, body.at, body.count);
    int flags = ZMQ_DONTWAIT | (more ? ZMQ_SNDMORE : 0);
    if (TEMP_FAILURE_RETRY(zmq_msg_send(&part, socket, flags)) >= 0)
        return true;
    int error = errno;
    zmq_msg_close(&part);
    errno = error;
    return false;
}

bool cw_socket_send(void *socket, const void *data, size_t size, bool more)
{
    return cw_socket_send_joined(socket, (cw_bytes){(char *)data, size, 0}, (cw_bytes){0}, more);
}

bool cw_socket_take(void *socket, zmq_msg_t *part)
{
    return TEMP_FAILURE_RETRY(zmq_msg_recv(part, socket, ZMQ_DONTWAIT)) >= 0;
}

int cw_socket_receive(void *socket, void *data, size_t size)
{
    return (int)TEMP_FAILURE_RETRY(zmq_recv(socket, data, size, ZMQ_DONTWAIT));
}

void *cw_socket_monitor(void *context, void *watched, const char *name, int events)
{
    void *monitor = cw_socket_open(context, ZMQ_PAIR);
    if (monitor && (TEMP_FAILURE_RETRY(zmq_socket_monitor(watched, name, events)) != 0 ||
                    TEMP_FAILURE_RETRY(zmq_connect(monitor, name)) != 0))
        cw_socket_close(&monitor);
    return monitor;
}

bool cw_socket_next_event(void *monitor, cw_socket_event *event)
{
    char endpoint;
    return cw_socket_receive(monitor, event, sizeof *event) >= 0 &&
           cw_socket_receive(monitor, &endpoint, sizeof endpoint) >= 0;
}
