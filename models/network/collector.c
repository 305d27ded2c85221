/* models/network/collector.c: adds up the routers' reports, and prints the totals at the end.
 *
 * Entities share no memory, so a total has to be made of messages. The collector sends none, so it
 * holds no one up. */
#include "network.h"

#include <inttypes.h>

void add_tally(tally *sum, const tally *part)
{
    if (part->delivered && (!sum->delivered || part->latency_min < sum->latency_min))
        sum->latency_min = part->latency_min;
    if (part->latency_max > sum->latency_max)
        sum->latency_max = part->latency_max;
    sum->latency_sum += part->latency_sum;
    sum->sent += part->sent;
    sum->delivered += part->delivered;
    sum->dropped += part->dropped;
    sum->hops += part->hops;
    sum->until = part->until;
}

static void handle_collector(cw_ctx *cw, void *state, const cw_event *e)
{
    (void)cw;
    add_tally(state, e->data);
}

static void finish_collector(cw_ctx *cw, void *state)
{
    const network *net = cw_shared(cw);
    const tally *t = state;
    cw_print(cw, "nodes %u\nlinks %u\n", net->router_count, net->link_count);
    cw_print(cw, "sent %" PRIu64 "\ndelivered %" PRIu64 "\ndropped %" PRIu64 "\nhops %" PRIu64 "\n",
             t->sent, t->delivered, t->dropped, t->hops);
    if (t->delivered)
        cw_print(cw, "latency_min %.6f\nlatency_mean %.6f\nlatency_max %.6f\n", t->latency_min,
                 t->latency_sum / (double)t->delivered, t->latency_max);
    cw_print(cw, "until %.15g\n", t->until);
}

const cw_type collector_type = {
    .name = "collector",
    .state_size = sizeof(tally),
    .handle = handle_collector,
    .finish = finish_collector,
    .fields = (const cw_field[]){CW_FIELD(tally, until, CW_F64),
                                 CW_FIELD(tally, sent, CW_U64),
                                 CW_FIELD(tally, delivered, CW_U64),
                                 CW_FIELD(tally, dropped, CW_U64),
                                 CW_FIELD(tally, hops, CW_U64),
                                 CW_FIELD(tally, latency_sum, CW_F64),
                                 CW_FIELD(tally, latency_min, CW_F64),
                                 CW_FIELD(tally, latency_max, CW_F64),
                                 {0}},
};
