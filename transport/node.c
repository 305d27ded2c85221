/* transport/node.c: PUSH and PULL sockets. */
#include "transport/node.h"

#include "proto/frame_codec.h"

#include <errno.h>

static bool set(void *socket, int option, int value)
{
    return zmq_setsockopt(socket, option, &value, sizeof value) == 0;
}

/* ZeroMQ's own bound counts frames, and at it LPs could block each other for good. */
static void *open_socket(cw_node *node, int type)
{
    void *socket = zmq_socket(node->context, type);
    if (socket) {
        set(socket, ZMQ_LINGER, 0);
        set(socket, type == ZMQ_PUSH ? ZMQ_SNDHWM : ZMQ_RCVHWM, 0);
        set(socket, ZMQ_RECONNECT_IVL, 10);
    }
    return socket;
}

static cw_link_state *link_to(const cw_node *node, uint32_t peer)
{
    return &node->links[peer == CW_MASTER ? node->lps : peer];
}

bool cw_node_open(cw_node *node, uint32_t self, uint32_t lps, const cw_keys *keys,
                  cw_problem *problem)
{
    *node = (cw_node){.self = self,
                      .lps = lps,
                      .keys = *keys,
                      .context = zmq_ctx_new(),
                      .links = cw_zeroed((size_t)lps + 1, sizeof(cw_link_state))};
    const int64_t largest = CW_MAX_FRAME;
    size_t size = sizeof node->address;
    bool opened = node->context && zmq_ctx_set(node->context, ZMQ_MAX_SOCKETS, (int)lps + 8) == 0 &&
                  (node->doorman = cw_doorman_create(node->context)) &&
                  (node->incoming = open_socket(node, ZMQ_PULL)) &&
                  zmq_setsockopt(node->incoming, ZMQ_MAXMSGSIZE, &largest, sizeof largest) == 0 &&
                  set(node->incoming, ZMQ_BACKLOG, 2 * CW_MAX_LPS) &&
                  cw_keys_serve(keys, node->incoming) &&
                  zmq_bind(node->incoming, "tcp://127.0.0.1:*") == 0 &&
                  zmq_getsockopt(node->incoming, ZMQ_LAST_ENDPOINT, node->address, &size) == 0;
    return opened ||
           CW_RAISE(problem, CW_FAILED, "can't listen on loopback: %s", zmq_strerror(errno));
}

void cw_node_close(cw_node *node)
{
    for (uint32_t i = 0; node->links && i <= node->lps; i++) {
        if (node->links[i].socket)
            zmq_close(node->links[i].socket);
        free(node->links[i].address);
    }
    if (node->incoming)
        zmq_close(node->incoming);
    if (node->doorman)
        zmq_close(node->doorman);
    while (node->context && zmq_ctx_term(node->context) != 0 && errno == EINTR)
        continue;
    free(node->links);
    *node = (cw_node){0};
}

void cw_node_meet(cw_node *node, char *const *addresses)
{
    for (uint32_t i = 0; i <= node->lps; i++)
        node->links[i].address = cw_text("%s", addresses[i]);
}

void cw_node_interrupt(cw_node *node)
{
    zmq_ctx_shutdown(node->context);
}

static bool send_on(cw_node *node, cw_link_state *link, const cw_bytes *frame, bool more)
{
    if (!link->socket && !((link->socket = open_socket(node, ZMQ_PUSH)) &&
                           cw_keys_present(&node->keys, link->socket) &&
                           zmq_connect(link->socket, link->address) == 0))
        return false;
    while (zmq_send(link->socket, frame->at, frame->count,
                    ZMQ_DONTWAIT | (more ? ZMQ_SNDMORE : 0)) < 0)
        if (errno != EINTR)
            return false;
    return true;
}

bool cw_node_send(cw_node *node, uint32_t to, cw_bytes frame, bool more, cw_problem *problem)
{
    cw_link_state *link = link_to(node, to);
    cw_frame_number(&frame, ++link->sent);
    bool sent =
        send_on(node, link, &frame, more) || errno == ETERM ||
        CW_RAISE(problem, CW_FAILED, "can't send to %s: %s", link->address, zmq_strerror(errno));
    free(frame.at);
    return sent;
}

bool cw_node_wait(cw_node *node, zmq_pollitem_t *items, size_t count, long milliseconds)
{
    items[0] = (zmq_pollitem_t){.socket = node->incoming, .events = ZMQ_POLLIN};
    items[1] = (zmq_pollitem_t){.socket = node->doorman, .events = ZMQ_POLLIN};
    for (size_t i = 0; i < count; i++)
        items[i].revents = 0;
    if (zmq_poll(items, (int)count, milliseconds) < 0)
        return errno == EINTR;
    if (items[1].revents)
        cw_doorman_answer(node->doorman, &node->keys);
    return true;
}

void cw_node_keep_door(cw_node *node)
{
    zmq_pollitem_t item = {.socket = node->doorman, .events = ZMQ_POLLIN};
    while (zmq_poll(&item, 1, -1) >= 0 || errno == EINTR)
        cw_doorman_answer(node->doorman, &node->keys);
}

bool cw_node_receive(cw_node *node, zmq_msg_t *frame, bool wait)
{
    zmq_msg_init(frame);
    do {
        if (zmq_msg_recv(frame, node->incoming, wait ? 0 : ZMQ_DONTWAIT) >= 0)
            return true;
    } while (wait && errno == EINTR);
    zmq_msg_close(frame);
    return false;
}

cw_message *cw_node_decode(cw_node *node, zmq_msg_t *frame, cw_problem *problem)
{
    uint64_t sequence = 0;
    const char *objection = NULL;
    cw_message *message =
        cw_frame_decode(zmq_msg_data(frame), zmq_msg_size(frame), &sequence, &objection);
    zmq_msg_close(frame);
    if (message) {
        if (message->to != node->self || message->from == node->self ||
            (message->from >= node->lps && message->from != CW_MASTER))
            objection = "a wrong address";
        else if (sequence != ++link_to(node, message->from)->received)
            objection = "a number out of turn, so a frame was lost or repeated";
        else
            return message;
        cw_message_free(message);
    }
    cw_note_problem(problem, CW_FAILED, "received a malformed frame: %s", objection);
    return NULL;
}
