/* models/network/model.c: a packet network on a real map; its parameters and build.
 *
 * network.h introduces the entities. routing.c, router.c, transmitter.c and collector.c are the
 * simulation itself, and the other files read the map. */
#include "network.h"

#include <math.h>
#include <strings.h>

#define FIBRE_SPEED 200.0 /* km per ms: two thirds of light's in a vacuum */

typedef struct parameters {
    const cw_file *topology;
    const char *traffic;
    double load, rate, floor, report;
    int64_t size, queue, work;
} parameters;

static parameters ask_for_parameters(cw_builder *b)
{
    parameters p;
    p.topology = cw_param_text_file(b, "topology", "the map, in GML or GraphML");
    p.traffic = cw_param_text(b, "traffic", "pairs",
                              "pairs: a packet from each router to each; random: until --end");
    p.load = cw_param_real(b, "load", 1, "packets that each router originates per millisecond");
    p.size = cw_param_int(b, "size", 1500, "bytes in a packet");
    p.rate = cw_param_real(b, "rate", 10000, "of every link, in Mbit/s each way");
    p.queue = cw_param_int(b, "queue", 100, "with random traffic: packets that may wait at a port");
    p.floor = cw_param_real(b, "floor", 0.1, "least propagation delay of a link, in milliseconds");
    p.report = cw_param_real(b, "report", 10, "milliseconds between reports of a router's counts");
    p.work = cw_param_int(b, "work", 0, "iterations of a spin per event, each about a nanosecond");
    return p;
}

static bool in_range(cw_builder *b, const char *name, double value, double least, double most)
{
    if (value >= least && value <= most)
        return true;
    cw_refuse(b, "%s must be from %.15g to %.15g, not %.15g", name, least, most, value);
    return false;
}

static bool valid(cw_builder *b, const parameters *p)
{
    if (!p->topology) {
        cw_refuse(b, "give the map as -p topology=FILE, in GML or GraphML");
        return false;
    }
    if (strcasecmp(p->traffic, "pairs") != 0 && strcasecmp(p->traffic, "random") != 0) {
        cw_refuse(b, "traffic must be pairs or random, not '%s'", p->traffic);
        return false;
    }
    return in_range(b, "load", p->load, 1e-3, 1e6) &&
           in_range(b, "size", (double)p->size, HEADER_BYTES, 65535) &&
           in_range(b, "rate", p->rate, 1e-3, 1e6) &&
           in_range(b, "queue", (double)p->queue, 0, 1e9) &&
           in_range(b, "floor", p->floor, 0, 1000) && in_range(b, "report", p->report, 1e-3, 1e6) &&
           in_range(b, "work", (double)p->work, 0, 1e9);
}

static void apply_parameters(network *net, const parameters *p)
{
    net->random_traffic = strcasecmp(p->traffic, "random") == 0;
    net->packet_interval = 1 / p->load;
    net->byte_time = 8 / (p->rate * 1000);
    net->packet_time = (double)p->size * net->byte_time;
    net->longest_wait = net->random_traffic ? (double)p->queue * net->packet_time : INFINITY;
    net->report_interval = p->report;
    net->report_delay = p->report / 2; /* long, so that it isn't what limits the lookahead */
    net->work = p->work;
}

/* The edges are sorted, so each router's wires come out in the order of its neighbours. */
static bool lay_wires(cw_builder *b, network *net, const map *m, double least_propagation)
{
    net->wires = cw_build_alloc(b, (2 * (size_t)m->edge_count + 1) * sizeof(wire));
    net->first_wire = cw_build_alloc(b, (m->node_count + 1) * sizeof(uint32_t));
    uint32_t *laid = cw_build_alloc(b, m->node_count * sizeof(uint32_t));
    if (!net->wires || !net->first_wire || !laid)
        return false;

    for (const map_edge *e = m->edges; e < m->edges + m->edge_count; e++)
        for (int side = 0; side < 2; side++)
            net->first_wire[e->ends[side] + 1]++;
    for (uint32_t i = 0; i < m->node_count; i++)
        net->first_wire[i + 1] += net->first_wire[i];

    for (const map_edge *e = m->edges; e < m->edges + m->edge_count; e++) {
        double length = kilometres_between(m->nodes[e->ends[0]].place, m->nodes[e->ends[1]].place);
        double propagation = fmax(length / FIBRE_SPEED, least_propagation);
        for (int side = 0; side < 2; side++) {
            cw_id from = e->ends[side];
            net->wires[net->first_wire[from] + laid[from]++] =
                (wire){e->ends[!side], propagation, HEADER_BYTES * net->byte_time + propagation};
        }
    }
    return true;
}

static void add_entities(cw_builder *b, network *net)
{
    cw_add(b, &router_type, net->router_count);
    net->collector = cw_add(b, &collector_type, 1);
    for (cw_id id = 0; id < net->router_count; id++) {
        const wire *wires = wires_of(net, id);
        for (uint32_t i = 0; i < port_count(net, id); i++)
            cw_link(b, id, wires[i].to, wires[i].least_delay);
        cw_link(b, id, net->collector, net->report_delay);
    }
}

static void build(cw_builder *b)
{
    parameters p = ask_for_parameters(b);
    map m;
    network *net = cw_build_alloc(b, sizeof *net);
    if (!net || !valid(b, &p) || !read_map(b, p.topology, &m))
        return;
    net->router_count = m.node_count;
    net->link_count = m.edge_count;
    apply_parameters(net, &p);
    if (!lay_wires(b, net, &m, p.floor))
        return;

    add_entities(b, net);
    describe_messages_and_blocks(b);
    net->latency = cw_statistic(b, "latency", "milliseconds that a delivered packet took");
    net->hops = cw_statistic(b, "hops", "links that a delivered packet crossed");
    net->drops = cw_statistic(b, "drops", "links that a dropped packet had crossed");
    cw_share(b, net);
    if (net->random_traffic)
        cw_warn(b, "random traffic never runs out: the run ends only at --end, in milliseconds");
}

CW_MODEL(build)
