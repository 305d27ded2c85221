/* models/network/transmitter.c: the queue and the transmitter of a port.
 *
 * A queue is first in, first out, and its rate is fixed, so a message's arrival is known as it
 * joins. The queue is thus only a time, `idle_at`, and a hop costs one event. */
#include "network.h"

void transmit(cw_ctx *cw, const wire *w, port *p, double duration, event_kind kind,
              const void *data, size_t size)
{
    double now = cw_now(cw);
    double start = p->idle_at > now ? p->idle_at : now;
    p->idle_at = start + duration;
    /* Summed in the order of least_delay, so that rounding can't break a promise. */
    cw_send_at(cw, w->to, start + (duration + w->propagation), kind, data, size);
    cw_link_busy(cw, w->to, p->idle_at + w->least_delay);
}
