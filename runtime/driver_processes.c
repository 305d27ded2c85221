/* runtime/driver_processes.c: the coordinator's side of a run on LP processes. It has no pipeline
 * of its own, since it only ever waits for frames. */
#include "platform/linux.h"
#include "proto/frame_codec.h"
#include "runtime/children.h"
#include "runtime/drivers.h"

#include <errno.h>
#include <sys/socket.h>

#define TERMINATION_SECONDS 0.25 /* for a SIGTERM to the whole run to reach the coordinator too */
enum { FRAMES_PER_BURST = 256 };

typedef struct hub {
    cw_coordinator *coordinator;
    cw_children children;
    cw_node node;
    double terminated_at; /* when an LP said that it had been sent SIGTERM, or 0 */
    uint32_t terminated;
} hub;

static void send_all(hub *h, cw_mail *orders)
{
    for (cw_message *order; (order = cw_mail_take(orders));) {
        cw_node_send(&h->node, order->to, cw_frame_encode(order), false,
                     &h->coordinator->job->problem);
        cw_message_free(order);
    }
}

static void read_frames(hub *h)
{
    zmq_msg_t frame;
    for (int i = 0; i < FRAMES_PER_BURST && cw_node_receive(&h->node, &frame, false); i++) {
        cw_mail orders = {0};
        cw_message *message = cw_node_decode(&h->node, &frame, &h->coordinator->job->problem);
        if (message)
            cw_coordinator_receive(h->coordinator, message, &orders);
        send_all(h, &orders);
    }
}

static void read_lifeline(hub *h, uint32_t lp)
{
    char byte;
    ssize_t got = recv(h->children.at[lp].lifeline, &byte, 1, MSG_DONTWAIT);
    if (got > 0 && !h->terminated_at) {
        h->terminated_at = cw_clock();
        h->terminated = lp;
    } else if (got == 0 || (got < 0 && errno != EAGAIN && errno != EINTR)) {
        cw_children_mourn(&h->children, lp, h->coordinator->job);
    }
}

static void keep_time(hub *h)
{
    cw_coordinator *c = h->coordinator;
    cw_mail orders = {0};
    cw_coordinator_attend(c, &orders);
    cw_coordinator_tick(c, cw_clock(), &orders);
    send_all(h, &orders);
    if (h->terminated_at && !c->interrupted && cw_clock() > h->terminated_at + TERMINATION_SECONDS)
        cw_note_problem(&c->job->problem, CW_FAILED,
                        "LP %u (process %d) died: signal 15 (Terminated)", h->terminated,
                        h->children.at[h->terminated].pid);
}

static void serve(hub *h)
{
    cw_coordinator *c = h->coordinator;
    size_t count = CW_NODE_POLL_ITEMS + h->children.count;
    zmq_pollitem_t *items = cw_zeroed(count, sizeof *items);
    zmq_pollitem_t *lifelines = items + CW_NODE_POLL_ITEMS;
    for (uint32_t lp = 0; lp < h->children.count; lp++)
        lifelines[lp] = (zmq_pollitem_t){.fd = h->children.at[lp].lifeline, .events = ZMQ_POLLIN};
    double next_tick = 0;
    while (c->stage != CW_OVER && !c->job->problem.text) {
        if (cw_clock() >= next_tick) {
            keep_time(h);
            next_tick = cw_clock() + CW_TICK_SECONDS;
        }
        if (!cw_node_wait(&h->node, items, count,
                          (long)(fmax(next_tick - cw_clock(), 0) * 1000) + 1))
            cw_note_problem(&c->job->problem, CW_FAILED, "can't wait for the LPs: %s",
                            zmq_strerror(errno));
        read_frames(h);
        for (uint32_t lp = 0; lp < h->children.count && c->stage != CW_OVER; lp++)
            if (lifelines[lp].revents)
                read_lifeline(h, lp);
    }
    free(items);
}

void cw_drive_processes(cw_coordinator *c)
{
    cw_job *job = c->job;
    hub h = {.coordinator = c};
    cw_keys keys;
    if (cw_children_spawn(&h.children, job) && cw_keys_generate(&keys, &job->problem) &&
        cw_node_open(&h.node, CW_MASTER, job->plan.placement.lps, &keys, &job->problem) &&
        cw_children_introduce(&h.children, job, &h.node))
        serve(&h);
    cw_coordinator_abandon(c);
    cw_children_end(&h.children, !job->problem.text);
    cw_node_close(&h.node);
}
