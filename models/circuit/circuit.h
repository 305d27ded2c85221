/* models/circuit/circuit.h: the wired circuit, which build makes and handlers only read.
 *
 * Each net is an entity, and a change of its value is an event to each entity that reads it. Time
 * counts gate delays. In a circuit of depth D, a cycle that begins at time T goes like this:
 *
 *     T              the clock's edge: flip-flops take their inputs, inputs take the next vector
 *     T + 1          their nets change
 *     T + 1 + L      the nets of level L change for the last time
 *     T + D + 2      all has settled, and the outputs are sampled
 *     T + D + 3      the next cycle begins
 *
 * No entity hands out the clock. Each one knows when the edges come and wakes itself, so there is
 * nothing that all LPs have to wait for. */
#ifndef CIRCUIT_CIRCUIT_H
#define CIRCUIT_CIRCUIT_H

#include "netlist.h"
#include "vectors.h"

enum { GATE_DELAY = 1, SAMPLER_WIDTH = 64 };

typedef enum event_kind {
    FALL, /* a net has become 0; the payload is a `change` */
    RISE, /* or 1 */
    /* The rest are from an entity to itself. */
    EVALUATE, /* a gate has heard of all the changes of this instant */
    EDGE,
    SAMPLE
} event_kind;

typedef struct change {
    uint8_t pin; /* tells a sampler which of its outputs it is; 0 for other readers */
} change;

typedef struct wire {
    cw_id reader;
    change payload;
} wire;

/* What handlers need of a net, packed so that a large circuit stays in the cache. */
typedef struct node {
    uint32_t first_wire, wire_count;
    uint16_t fan_in, initial_ones;
    uint8_t driver;
} node;

typedef struct circuit {
    netlist list;
    vectors vectors;
    uint64_t period;
    cw_stream vcd; /* 0 for none */
    bool vcd_all;

    /* Set by wire_circuit. Entities are the inputs, from 0, then the flip-flops, the gates, the
     * samplers and, with a waveform, the recorder. */
    node *nodes; /* by entity */
    wire *wires;
    cw_id first_sampler, recorder;
    uint32_t sampler_count;
} circuit;

extern const cw_type input_type, flip_flop_type, gate_type, sampler_type, recorder_type;

/* Adds the entities and connects them. */
void wire_circuit(cw_builder *b, circuit *c);

static inline bool is_recorded(const circuit *c, const net *n)
{
    return c->vcd && (c->vcd_all || n->is_output || !is_gate(n));
}

static inline uint64_t current_cycle(const cw_ctx *cw, const circuit *c)
{
    return (uint64_t)cw_now(cw) / c->period;
}

/* Has this entity woken at the EDGE or the SAMPLE of a cycle. Nothing is scheduled beyond the last
 * cycle, which is how a run ends by itself. */
static inline void wake_at(cw_ctx *cw, const circuit *c, uint64_t cycle, event_kind moment)
{
    uint64_t time = cycle * c->period + (moment == SAMPLE ? c->period - 1 : 0);
    if (cycle < c->vectors.count)
        cw_send_at(cw, cw_self(cw), (double)time, moment, NULL, 0);
}

#endif
