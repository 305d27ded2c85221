/* transport/socket.c: socket options, and why. */
#include "transport/socket.h"

#include <errno.h>

enum {
    RECONNECT_MILLISECONDS = 10,
    SLOWEST_RECONNECT_MILLISECONDS = 250,
    /* TCP waits twice as long after each loss, so it would be slow to see an outage end. */
    CONNECT_MILLISECONDS = 1200,
    UNANSWERED_MILLISECONDS = 3000,
};

bool cw_socket_set(void *socket, int option, int value)
{
    return zmq_setsockopt(socket, option, &value, sizeof value) == 0;
}

void *cw_socket_open(void *context, int type)
{
    void *socket = zmq_socket(context, type);
    if (!socket)
        return NULL;
    cw_socket_set(socket, ZMQ_LINGER, 0);
    /* ZeroMQ's own bound counts frames, and at it LPs could block each other for good. */
    cw_socket_set(socket, ZMQ_SNDHWM, 0);
    cw_socket_set(socket, ZMQ_RCVHWM, 0);
    cw_socket_set(socket, ZMQ_RECONNECT_IVL, RECONNECT_MILLISECONDS);
    cw_socket_set(socket, ZMQ_RECONNECT_IVL_MAX, SLOWEST_RECONNECT_MILLISECONDS);
    cw_socket_set(socket, ZMQ_TCP_MAXRT, UNANSWERED_MILLISECONDS);
    return socket;
}

char *cw_endpoint(const char *address, uint16_t port)
{
    return strchr(address, ':') ? cw_text("tcp://[%s]:%u", address, port)
                                : cw_text("tcp://%s:%u", address, port);
}

bool cw_socket_connect(void *socket, const char *endpoint, const cw_keys *own,
                       const uint8_t door_key[CW_KEY_BYTES])
{
    /* Loopback loses nothing, and on a crowded machine the time-out would cut sound connections. */
    bool is_loopback = strstr(endpoint, "//127.") || strstr(endpoint, "//[::1]");
    return cw_socket_set(socket, ZMQ_CONNECT_TIMEOUT, is_loopback ? 0 : CONNECT_MILLISECONDS) &&
           cw_socket_set(socket, ZMQ_IPV6, strchr(endpoint, '[') != NULL) &&
           zmq_setsockopt(socket, ZMQ_CURVE_SERVERKEY, door_key, CW_KEY_BYTES) == 0 &&
           zmq_setsockopt(socket, ZMQ_CURVE_PUBLICKEY, own->public_key, CW_KEY_BYTES) == 0 &&
           zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, own->secret_key, CW_KEY_BYTES) == 0 &&
           zmq_connect(socket, endpoint) == 0;
}

bool cw_socket_send(void *socket, const cw_outgoing *frame)
{
    zmq_msg_t part;
    if (zmq_msg_init_size(&part, CW_CHANNEL_HEADER + frame->body.count) != 0)
        return false;
    memcpy(zmq_msg_data(&part), frame->header, CW_CHANNEL_HEADER);
    cw_copy((char *)zmq_msg_data(&part) + CW_CHANNEL_HEADER, frame->body.at, frame->body.count);
    while (zmq_msg_send(&part, socket, ZMQ_DONTWAIT | (frame->more ? ZMQ_SNDMORE : 0)) < 0) {
        int error = errno;
        if (error != EINTR) {
            zmq_msg_close(&part);
            errno = error;
            return false;
        }
    }
    return true;
}

int cw_socket_receive(void *socket, void *data, size_t size)
{
    int received;
    while ((received = zmq_recv(socket, data, size, ZMQ_DONTWAIT)) < 0 && errno == EINTR)
        continue;
    return received;
}

bool cw_socket_next_event(void *monitor, cw_socket_event *event)
{
    char endpoint;
    return cw_socket_receive(monitor, event, sizeof *event) >= 0 &&
           cw_socket_receive(monitor, &endpoint, sizeof endpoint) >= 0;
}
