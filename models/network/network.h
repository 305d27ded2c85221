/* models/network/network.h: the wired network, which build makes and handlers only read, and the
 * state of a router.
 *
 * Each node of the map is a router, with a port for each of its links. One more entity, the
 * collector, adds up what the routers count. Time is in milliseconds. */
#ifndef NETWORK_NETWORK_H
#define NETWORK_NETWORK_H

#include "map.h"

enum { HEADER_BYTES = 20 }; /* the least that a link ever carries */

typedef uint16_t address; /* a router's id, as it is stored and sent */
_Static_assert(MAX_NODES < UINT16_MAX, "addresses and routes have 16 bits");

typedef enum event_kind {
    ADVERT, /* from a neighbour; the payload is any number of `address` */
    PACKET, /* from a neighbour; a `packet` */
    REPORT, /* from a router to the collector; a `tally` */
    /* The rest are from a router to itself. */
    PACKET_DUE,
    REPORT_DUE
} event_kind;

typedef enum block_kind { SHORTS, PORTS } block_kind;

typedef struct packet {
    double sent;
    address destination;
    uint16_t hops;
} packet;

typedef struct tally {
    double until; /* when it was taken */
    uint64_t sent, delivered, dropped, hops;
    double latency_sum, latency_min, latency_max; /* of those delivered */
} tally;

/* One direction of a link. */
typedef struct wire {
    cw_id to;
    double propagation;
    double least_delay; /* that of a bare header on an idle link */
} wire;

typedef struct network {
    uint32_t router_count, link_count;
    wire *wires;          /* by router, then by neighbour; a port's number is its wire's place */
    uint32_t *first_wire; /* by router, and one more */
    cw_id collector;

    bool random_traffic;
    double packet_interval; /* between those that one router originates */
    double byte_time, packet_time;
    double longest_wait; /* in a queue; a packet that would wait longer is dropped */
    double report_interval, report_delay;
    int64_t work;
    cw_stat latency, hops, drops;
} network;

typedef struct port {
    double idle_at; /* when the transmitter will have sent all that is queued */
    /* While routes are being learnt: */
    cw_ref early; /* the neighbour's advert of the next round */
    uint16_t early_count;
    bool heard;    /* its advert of this round */
    bool finished; /* its last advert */
} port;

typedef struct router {
    cw_ref ports;
    cw_ref routes; /* a uint16_t by address: 1 + the port to take, or 0 for none */
    cw_ref fresh;  /* the addresses learnt in this round; 0 once all are known */
    uint16_t fresh_count;
    uint16_t awaited;   /* the adverts that this round lacks */
    uint16_t reachable; /* other routers */
    address next_destination;
    uint32_t digest; /* of the busy work */
    bool reporting;  /* a REPORT_DUE is on its way */
    tally unreported;
} router;

extern const cw_type router_type, collector_type;

void describe_messages_and_blocks(cw_builder *b);

/* Queues a message at a port, for as long as it takes to send. */
void transmit(cw_ctx *cw, const wire *w, port *p, double duration, event_kind kind,
              const void *data, size_t size);

/* These return true in the one call that completes the router's routes. */
bool start_routing(cw_ctx *cw, router *r);
bool hear_advert(cw_ctx *cw, router *r, const cw_event *e);

void add_tally(tally *sum, const tally *part);

static inline const wire *wires_of(const network *net, cw_id id)
{
    return &net->wires[net->first_wire[id]];
}

static inline uint32_t port_count(const network *net, cw_id id)
{
    return net->first_wire[id + 1] - net->first_wire[id];
}

#endif
