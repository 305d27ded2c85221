/* runtime/drivers/processes.c: the coordinator's side of an attempt on LP processes. It has no
 * pipeline of its own, since it only ever waits for frames. */
#include "platform/linux.h"
#include "proto/frame_codec.h"
#include "runtime/drivers/drivers.h"
#include "runtime/processes/crew.h"

#include <errno.h>

enum { FRAMES_PER_BURST = 256 };

static void send_all(cw_crew *crew, cw_mail *orders)
{
    for (cw_message *order; (order = cw_mail_take(orders));) {
        cw_node_send(&crew->node, order->to, cw_frame_encode(order), false,
                     &crew->coordinator->job->problem);
        cw_message_free(order);
    }
}

static void read_frames(cw_crew *crew)
{
    zmq_msg_t frame;
    for (int i = 0; i < FRAMES_PER_BURST && cw_node_receive(&crew->node, &frame, false); i++) {
        cw_mail orders = {0};
        cw_message *message = cw_node_decode(&crew->node, &frame, &crew->coordinator->job->problem);
        if (message)
            cw_coordinator_receive(crew->coordinator, message, &orders);
        send_all(crew, &orders);
    }
}

static void keep_time(cw_crew *crew)
{
    cw_coordinator *c = crew->coordinator;
    cw_mail orders = {0};
    if (cw_crew_is_ready(crew)) {
        cw_coordinator_attend(c, &orders);
        cw_coordinator_tick(c, cw_clock(), &orders);
        send_all(crew, &orders);
    }
    cw_crew_check(crew);
    cw_node_keep(&crew->node);
    if (crew->launcher->attend)
        crew->launcher->attend(crew->launcher);
    c->expands = crew->launcher->has_grown && !c->detour.taken;
}

static void wait_and_read(cw_crew *crew, zmq_pollitem_t *items, double until)
{
    zmq_pollitem_t *lifelines = items + 1;
    items[0] = (zmq_pollitem_t){.socket = crew->node.incoming, .events = ZMQ_POLLIN};
    for (uint32_t lp = 0; lp < crew->count; lp++)
        lifelines[lp] = cw_crew_poll_item(crew, lp);
    long milliseconds = (long)(fmax(until - cw_clock(), 0) * 1000) + 1;
    if (zmq_poll(items, 1 + (int)crew->count, milliseconds) < 0 && errno != EINTR)
        cw_note_problem(&crew->coordinator->job->problem, CW_FAILED, "can't wait for the LPs: %s",
                        zmq_strerror(errno));
    read_frames(crew);
    for (uint32_t lp = 0; lp < crew->count; lp++) {
        cw_mail orders = {0};
        if (lifelines[lp].revents)
            cw_crew_attend(crew, lp, &orders);
        send_all(crew, &orders);
    }
}

static void serve(cw_crew *crew)
{
    cw_coordinator *c = crew->coordinator;
    cw_launcher *launcher = crew->launcher;
    zmq_pollitem_t *items = cw_zeroed(1 + crew->count, sizeof *items);
    uint64_t announced = c->last_good;
    double next_tick = 0;
    while (c->stage != CW_OVER && !c->job->problem.text) {
        bool was_ready = cw_crew_is_ready(crew);
        wait_and_read(crew, items, next_tick);
        if (cw_clock() >= next_tick || was_ready != cw_crew_is_ready(crew)) {
            keep_time(crew);
            next_tick = cw_clock() + cw_coordinator_tick_seconds(c);
        }
        if (c->last_good != announced && launcher->checkpointed)
            launcher->checkpointed(launcher, announced = c->last_good);
    }
    free(items);
}

void cw_drive_processes(cw_coordinator *c, cw_launcher *launcher)
{
    cw_crew crew;
    if (cw_crew_start(&crew, c, launcher))
        serve(&crew);
    cw_coordinator_abandon(c);
    cw_crew_end(&crew);
}
