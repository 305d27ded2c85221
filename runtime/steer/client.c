/* runtime/steer/client.c: the entry points of cwarp_control.h. A connection is made once: to the
 * run, a client that came back would be another, without its monitors and modules. */
#include "checkpoint/files.h"
#include "cwarp_sweep.h"
#include "platform/linux.h"
#include "proto/packing.h"
#include "runtime/folder.h"
#include "runtime/steer/replies.h"
#include "runtime/steer/server.h"

#include <errno.h>
#include <unistd.h>

enum { LOOK_MILLISECONDS = 50, MOST_KEPT = 256, MOST_WAITING_FRAMES = 64 };
#define HANDSHAKE_SECONDS 10.0
#define WATCHED                                                                                    \
    (ZMQ_EVENT_HANDSHAKE_SUCCEEDED | ZMQ_EVENT_DISCONNECTED | ZMQ_EVENT_CLOSED |                   \
     ZMQ_EVENT_CONNECT_RETRIED)

struct cw_control {
    char *dir;
    void *context, *socket, *monitor;
    cw_problem problem; /* once there is one, it stays */
    bool is_admitted, is_absent, has_ended;
    double opened_at;
    uint64_t last_id;
    CW_ARRAY(Cwpb__Reply *) kept;
    cw_held_reply held;
    bool (*gives_up)(void *user);
    void *user;
};

static void explain_absence(cw_control *c, int error)
{
    char *description = cw_text("%s/" CW_DESCRIPTION, c->dir);
    bool is_sweep = cw_holds_sweep(c->dir);
    c->is_absent = error == ENOENT && !is_sweep;
    if (is_sweep)
        cw_note_problem(&c->problem, CW_BAD_INPUT,
                        "the folder %s holds a sweep, whose runs can't be steered: start one of "
                        "them with cwarp run",
                        c->dir);
    else if (error != ENOENT)
        cw_note_problem(&c->problem, CW_BAD_INPUT, "can't read %s/" CW_CONTROL_FILE ": %s", c->dir,
                        strerror(error));
    else if (access(description, F_OK) == 0)
        cw_note_problem(&c->problem, CW_BAD_INPUT,
                        "the run in %s is not running: it has ended, or has yet to start", c->dir);
    else
        cw_note_problem(&c->problem, CW_BAD_INPUT, "%s is not the folder of a run", c->dir);
    free(description);
}

static Cwpb__Invitation *read_invitation(cw_control *c)
{
    char *path = cw_text("%s/" CW_CONTROL_FILE, c->dir);
    cw_bytes file = {0};
    int error = cw_read_file(path, &file);
    Cwpb__Invitation *in =
        error ? NULL : cw_unpack(&cwpb__invitation__descriptor, file.at, file.count);
    if (error)
        explain_absence(c, error);
    else if (!in || in->server_key.len != CW_KEY_BYTES || in->secret_key.len != CW_KEY_BYTES ||
             strncmp(in->endpoint, "tcp://127.0.0.1:", strlen("tcp://127.0.0.1:")) != 0)
        cw_note_problem(&c->problem, CW_BAD_INPUT, "%s is damaged", path);
    else if (strcmp(in->host, cw_this_machine().text) != 0)
        cw_note_problem(&c->problem, CW_BAD_INPUT, "the run in %s is on %s: steer it from there",
                        c->dir, in->host);
    free(file.at);
    free(path);
    return in;
}

static void connect_to(cw_control *c, const Cwpb__Invitation *invitation)
{
    cw_keys keys;
    if (!cw_keys_from_secret(&keys, invitation->secret_key.data, &c->problem))
        return;
    c->context = zmq_ctx_new();
    if (!(c->socket = cw_socket_open(c->context, ZMQ_DEALER)) ||
        !cw_socket_set(c->socket, ZMQ_RCVHWM, MOST_WAITING_FRAMES) ||
        !(c->monitor = cw_socket_monitor(c->context, c->socket, "inproc://monitor", WATCHED)) ||
        !cw_socket_connect(c->socket, invitation->endpoint, &keys, invitation->server_key.data))
        cw_socket_failed(&c->problem);
}

cw_control *cw_control_open(const char *dir)
{
    cw_control *c = cw_allocate(sizeof *c);
    *c = (cw_control){.dir = cw_text("%s", dir), .opened_at = cw_clock()};
    Cwpb__Invitation *invitation = read_invitation(c);
    if (!c->problem.text)
        connect_to(c, invitation);
    cw_unpacked_free(invitation);
    return c;
}

static void hang_up(cw_control *c)
{
    cw_socket_close(&c->socket);
    cw_socket_close(&c->monitor);
}

void cw_control_close(cw_control *c)
{
    if (!c)
        return;
    if (c->socket && !c->problem.text) /* for what was told, and not waited for */
        cw_socket_set(c->socket, ZMQ_LINGER, LOOK_MILLISECONDS);
    hang_up(c);
    cw_context_destroy(c->context);
    for (size_t i = 0; i < c->kept.count; i++)
        cw_unpacked_free(c->kept.at[i]);
    free(c->kept.at);
    cw_reply_release(&c->held);
    cw_problem_clear(&c->problem);
    free(c->dir);
    free(c);
}

void cw_control_set_interrupt(cw_control *c, bool (*gives_up)(void *user), void *user)
{
    c->gives_up = gives_up;
    c->user = user;
}

static void note_end(cw_control *c)
{
    cw_note_problem(&c->problem, c->has_ended ? CW_BAD_INPUT : CW_FAILED,
                    c->has_ended ? "the run in %s has ended" : "the run in %s has gone away",
                    c->dir);
}

static void note_nobody_listens(cw_control *c)
{
    c->is_absent |= !c->problem.text;
    cw_note_problem(&c->problem, CW_BAD_INPUT,
                    "the run in %s is not running: it was killed, and can be resumed", c->dir);
}

static void watch_connection(cw_control *c)
{
    for (cw_socket_event event; cw_socket_next_event(c->monitor, &event);) {
        c->is_admitted |= event.kind == ZMQ_EVENT_HANDSHAKE_SUCCEEDED;
        if (event.kind == ZMQ_EVENT_DISCONNECTED && c->is_admitted)
            note_end(c);
        else if (event.kind == ZMQ_EVENT_DISCONNECTED)
            cw_note_problem(&c->problem, CW_BAD_INPUT,
                            "the run refused the key in %s/" CW_CONTROL_FILE, c->dir);
        else if (event.kind == ZMQ_EVENT_CLOSED || event.kind == ZMQ_EVENT_CONNECT_RETRIED)
            note_nobody_listens(c);
    }
    if (!c->is_admitted && cw_clock() > c->opened_at + HANDSHAKE_SECONDS)
        cw_note_problem(&c->problem, CW_FAILED, "the run in %s doesn't answer", c->dir);
}

/* NULL if none is there now. */
static Cwpb__Reply *take_reply(cw_control *c)
{
    Cwpb__Reply *reply = NULL;
    zmq_msg_t frame;
    zmq_msg_init(&frame);
    while (!reply && c->socket && cw_socket_take(c->socket, &frame))
        if (zmq_msg_size(&frame))
            reply = cw_unpack(&cwpb__reply__descriptor, zmq_msg_data(&frame), zmq_msg_size(&frame));
    zmq_msg_close(&frame);
    c->has_ended |= reply && reply->status && reply->status->state == CWPB__STATUS__STATE__ENDED;
    return reply;
}

/* NULL at the deadline, on giving up, or with a problem. What came before a hang-up still counts.
 */
static Cwpb__Reply *await_reply(cw_control *c, double deadline, bool *gave_up)
{
    for (bool first = true;; first = false) {
        if (c->monitor)
            watch_connection(c);
        if ((*gave_up = c->gives_up && c->gives_up(c->user))) /* even while replies keep coming */
            return NULL;
        Cwpb__Reply *reply = take_reply(c);
        if (reply)
            return reply;
        if (c->has_ended) { /* whatever else was made of the hang-up */
            cw_problem_clear(&c->problem);
            note_end(c);
        }
        if (c->problem.text)
            hang_up(c);
        double left = (deadline - cw_clock()) * 1000;
        if (c->problem.text || (left <= 0 && !first))
            return NULL;
        zmq_pollitem_t items[] = {{.socket = c->socket, .events = ZMQ_POLLIN},
                                  {.socket = c->monitor, .events = ZMQ_POLLIN}};
        zmq_poll(items, 2, (long)ceil(fmin(fmax(left, 0), LOOK_MILLISECONDS)));
    }
}

static const cw_reply *fail(cw_control *c, bool gave_up)
{
    if (gave_up)
        return cw_reply_fail(&c->held, CW_INTERRUPTED, "interrupted");
    cw_reply_fail(&c->held, c->problem.status, c->problem.text);
    c->held.reply.is_absent = c->is_absent;
    return &c->held.reply;
}

/* False if it is too large. */
static bool send_order(cw_control *c, const cw_order *order)
{
    cw_bytes frame = cw_order_pack(order, ++c->last_id);
    bool fits = frame.count < CW_LARGEST_ORDER - CW_MIB;
    if (fits && c->socket)
        cw_socket_send(c->socket, frame.at, frame.count, false);
    free(frame.at);
    return fits;
}

#define TOO_LARGE "the payload is too large; the limit is 1 MiB"

void cw_control_tell(cw_control *c, const cw_order *order)
{
    if (send_order(c, order))
        return;
    Cwpb__Reply refusal = CWPB__REPLY__INIT;
    refusal.error = TOO_LARGE;
    CW_PUSH(c->kept) = cw_duplicate(&refusal.base);
}

const cw_reply *cw_control_ask(cw_control *c, const cw_order *order)
{
    if (!send_order(c, order))
        return cw_reply_fail(&c->held, CW_BAD_INPUT, TOO_LARGE);
    bool gave_up = false;
    for (Cwpb__Reply *reply; (reply = await_reply(c, INFINITY, &gave_up));) {
        if (reply->id == c->last_id)
            return cw_reply_hold(&c->held, reply);
        if (c->kept.count < MOST_KEPT || reply->request || c->has_ended)
            CW_PUSH(c->kept) = reply;
        else
            cw_unpacked_free(reply);
    }
    return fail(c, gave_up);
}

const cw_reply *cw_control_next(cw_control *c, double seconds)
{
    if (c->kept.count) {
        Cwpb__Reply *first = c->kept.at[0];
        memmove(c->kept.at, c->kept.at + 1, --c->kept.count * sizeof(Cwpb__Reply *));
        return cw_reply_hold(&c->held, first);
    }
    bool gave_up = false;
    Cwpb__Reply *reply = await_reply(c, cw_clock() + seconds, &gave_up);
    if (reply)
        return cw_reply_hold(&c->held, reply);
    return gave_up || c->problem.text ? fail(c, gave_up) : NULL;
}
