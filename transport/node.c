/* transport/node.c: PUSH and PULL sockets under the channels. */
#include "transport/node.h"

#include "platform/linux.h"
#include "proto/frame_codec.h"

#include <errno.h>
#include <unistd.h>

/* A node's probes then cost about the same, however many peers it has. */
#define PROBE_SECONDS_PER_LP 0.02
#define LEAST_PROBE_SECONDS 0.1
#define LEAST_HANDSHAKE_SECONDS 10.0
#define LONGEST_GAP_SECONDS 0.25 /* half the least patience */

/* A socket and two connections, and at the coordinator a lifeline and a share. A quarter of the
 * limit is for whoever waits at the door. */
enum { FILES_PER_LP = 8, OTHER_FILES = 64 };
enum { WRAPPING_BYTES = 1024 }; /* ZeroMQ counts the channel's header, and CURVE's too */

static cw_contact *contact_for(const cw_node *node, uint32_t peer)
{
    return &node->contacts[peer == CW_MASTER ? node->lps : peer];
}

/* A handshake takes milliseconds of CPU, and all the LPs may call on each other at once. Where they
 * share few cores, that holds up every link for a long time. */
static double rush_seconds(const cw_node *node)
{
    return node->owner.patience * node->lps / 8;
}

static void *open_socket(const cw_node *node, int type)
{
    void *socket = cw_socket_open(node->context, type);
    double seconds = fmax(rush_seconds(node), LEAST_HANDSHAKE_SECONDS);
    if (socket)
        cw_socket_set(socket, ZMQ_HANDSHAKE_IVL, (int)fmin(seconds * 1000, INT32_MAX));
    return socket;
}

static void carry(void *context, const cw_outgoing *frame)
{
    cw_contact *to = context;
    cw_node *node = to->node;
    if (!to->called)
        node->rush_ends = cw_clock() + rush_seconds(node);
    to->called = true;
    bool connected = to->socket || ((to->socket = open_socket(node, ZMQ_PUSH)) &&
                                    cw_socket_connect(to->socket, to->endpoint, &node->keys,
                                                      node->keys.public_key));
    if (!connected && errno != ETERM)
        cw_note_problem(&node->problem, CW_FAILED, "can't send to %s: %s", to->endpoint,
                        zmq_strerror(errno));
    /* ZeroMQ gives up for good on a port that has answered with nonsense. Like any other frame that
     * is lost, this one will be sent again. */
    cw_bytes header = {(char *)frame->header, sizeof frame->header, 0};
    if (!connected || !cw_socket_send_joined(to->socket, header, frame->body, frame->more))
        cw_socket_close(&to->socket);
}

bool cw_node_open(cw_node *node, uint32_t self, uint32_t lps, const cw_keys *keys,
                  cw_listening listening, cw_node_owner owner, cw_problem *problem)
{
    *node = (cw_node){.self = self,
                      .lps = lps,
                      .keys = *keys,
                      .owner = owner,
                      .context = cw_context_create(2 * (int)lps + 8),
                      .kept_at = cw_clock(),
                      .lock = PTHREAD_MUTEX_INITIALIZER,
                      .contacts = cw_zeroed((size_t)lps + 1, sizeof(cw_contact))};
    sem_init(&node->interruption, 0, 0);
    double probe = fmin(fmax(lps * PROBE_SECONDS_PER_LP, LEAST_PROBE_SECONDS), owner.patience / 4);
    for (cw_contact *contact = node->contacts; contact <= node->contacts + lps; contact++) {
        contact->node = node;
        cw_channel_init(&contact->channel, self, probe, carry, contact);
    }
    size_t files = (size_t)lps * FILES_PER_LP + OTHER_FILES;
    if (files > cw_most_open_files())
        return CW_RAISE(problem, CW_FAILED,
                        "%u LPs need %zu open files in a process, but the limit is %zu; raise "
                        "`ulimit -Hn`, or use fewer LPs",
                        lps, files, cw_most_open_files());
    if (!(node->incoming = open_socket(node, ZMQ_PULL)) ||
        !cw_socket_limit(node->incoming, CW_MAX_FRAME + WRAPPING_BYTES))
        return cw_socket_failed(problem);
    if (!cw_door_open(&node->door, node->context, node->incoming, keys, listening, problem))
        return false;
    cw_door_allow(&node->door, keys->public_key);
    return true;
}

void cw_node_close(cw_node *node)
{
    for (uint32_t i = 0; node->contacts && i <= node->lps; i++) {
        cw_socket_close(&node->contacts[i].socket);
        cw_channel_destroy(&node->contacts[i].channel);
        free(node->contacts[i].endpoint);
    }
    cw_socket_close(&node->incoming);
    cw_door_close(&node->door);
    cw_context_destroy(node->context);
    free(node->contacts);
    free(node->report);
    cw_problem_clear(&node->problem);
    *node = (cw_node){0};
}

void cw_node_meet(cw_node *node, uint32_t peer, const char *address, uint16_t port)
{
    contact_for(node, peer)->endpoint = cw_endpoint(address, port);
}

void cw_node_interrupt(cw_node *node)
{
    zmq_ctx_shutdown(node->context);
    sem_post(&node->interruption);
}

bool cw_node_send(cw_node *node, uint32_t to, cw_bytes frame, bool more, cw_problem *problem)
{
    pthread_mutex_lock(&node->lock);
    cw_channel_send(&contact_for(node, to)->channel, frame, more);
    bool sent = !node->problem.text || CW_RAISE(problem, CW_FAILED, "%s", node->problem.text);
    pthread_mutex_unlock(&node->lock);
    return sent;
}

bool cw_node_receive(cw_node *node, zmq_msg_t *frame, bool wait)
{
    zmq_msg_init(frame);
    if (TEMP_FAILURE_RETRY(zmq_msg_recv(frame, node->incoming, wait ? 0 : ZMQ_DONTWAIT)) >= 0)
        return true;
    zmq_msg_close(frame);
    return false;
}

static cw_message *decode(cw_node *node, const char *data, size_t size, const char **objection)
{
    uint32_t from = size < CW_CHANNEL_HEADER ? node->self : cw_channel_sender(data);
    if (from == node->self || (from >= node->lps && from != CW_MASTER)) {
        *objection = "a wrong address";
        return NULL;
    }
    if (!cw_channel_accept(&contact_for(node, from)->channel, data))
        return NULL;
    cw_message *message =
        cw_frame_decode(data + CW_CHANNEL_HEADER, size - CW_CHANNEL_HEADER, objection);
    if (!message || (message->from == from && message->to == node->self))
        return message;
    *objection = "a wrong address";
    cw_message_free(message);
    return NULL;
}

cw_message *cw_node_decode(cw_node *node, zmq_msg_t *frame, cw_problem *problem)
{
    const char *objection = NULL;
    cw_message *message = decode(node, zmq_msg_data(frame), zmq_msg_size(frame), &objection);
    zmq_msg_close(frame);
    if (objection)
        cw_note_problem(problem, CW_FAILED, "received a malformed frame: %s", objection);
    return message;
}

double cw_seconds_awake(double *then)
{
    double before = *then;
    *then = cw_clock();
    return fmin(*then - before, LONGEST_GAP_SECONDS);
}

static void keep_channel(cw_node *node, uint32_t peer, double seconds)
{
    cw_contact *contact = contact_for(node, peer);
    pthread_mutex_lock(&node->lock);
    cw_channel_tick(&contact->channel, seconds);
    double overdue = node->kept_at < node->rush_ends ? 0 : contact->channel.overdue;
    pthread_mutex_unlock(&node->lock);
    if (overdue <= node->owner.patience) {
        contact->complained = 0;
    } else if (overdue > contact->complained + node->owner.patience / 2) {
        contact->complained = overdue;
        node->owner.unreachable(node->owner.context, peer);
    }
}

void cw_node_keep(cw_node *node)
{
    if (cw_clock() < node->kept_at + CW_KEEP_SECONDS)
        return;
    double seconds = cw_seconds_awake(&node->kept_at);
    for (uint32_t peer = 0; peer <= node->lps; peer++)
        keep_channel(node, peer < node->lps ? peer : CW_MASTER, seconds);
    if (node->report)
        node->owner.warn(node->owner.context, node->report);
    free(node->report);
    node->report = cw_door_report(&node->door);
}

void cw_node_keep_until_interrupted(cw_node *node)
{
    struct timespec until;
    do {
        cw_node_keep(node);
        until = cw_clock_in(CW_KEEP_SECONDS);
    } while (sem_clockwait(&node->interruption, CLOCK_MONOTONIC, &until) != 0);
}
