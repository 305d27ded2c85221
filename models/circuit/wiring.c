/* models/circuit/wiring.c: turns a netlist into entities, places them and connects them.
 *
 * A netlist says what each gate reads. A handler needs the reverse: who reads its net. */
#include "circuit.h"

static const cw_field change_fields[] = {CW_FIELD(change, pin, CW_U8), {0}};

static void add_entities(cw_builder *b, circuit *c)
{
    const netlist *list = &c->list;
    uint32_t gate_count = list->net_count - list->input_count - list->flip_flop_count;

    /* An input's id is its column, so circuits with like inputs draw like random vectors. */
    cw_id next = cw_add(b, &input_type, list->input_count);
    for (uint32_t i = 0; i < list->input_count; i++)
        list->inputs[i]->entity = next++;

    next = cw_add(b, &flip_flop_type, list->flip_flop_count);
    for (uint32_t i = 0; i < list->flip_flop_count; i++)
        list->flip_flops[i]->entity = next++;

    next = cw_add(b, &gate_type, gate_count);
    for (uint32_t i = 0; i < list->net_count; i++)
        if (is_gate(list->order[i]))
            list->order[i]->entity = next++;

    /* Even with no outputs, something has to end each cycle's line. */
    c->sampler_count = list->output_count ? (list->output_count - 1) / SAMPLER_WIDTH + 1 : 1;
    c->first_sampler = cw_add(b, &sampler_type, c->sampler_count);
    if (c->vcd)
        c->recorder = cw_add(b, &recorder_type, 1);
}

/* Nets go by the survey's order, and a sampler goes with the first output that it follows. */
static void place_entities(cw_builder *b, const circuit *c)
{
    const netlist *list = &c->list;
    for (const net *n = list->nets; n < list->nets + list->net_count; n++)
        cw_place(b, n->entity, n->position);
    for (uint32_t i = 0; i < c->sampler_count; i++)
        cw_place(b, c->first_sampler + i,
                 list->output_count ? list->outputs[i * SAMPLER_WIDTH]->position : 0);
    if (c->vcd)
        cw_place(b, c->recorder, 0);
}

/* Until c->wires exists, this only counts. */
static void connect(circuit *c, const net *source, cw_id reader, uint8_t pin)
{
    node *from = &c->nodes[source->entity];
    if (c->wires)
        c->wires[from->first_wire + from->wire_count] = (wire){reader, {pin}};
    from->wire_count++;
}

static void connect_all(circuit *c)
{
    const netlist *list = &c->list;
    for (const net *n = list->nets; n < list->nets + list->net_count; n++) {
        for (uint32_t i = 0; i < n->fan_in; i++)
            connect(c, n->sources[i], n->entity, 0);
        if (is_recorded(c, n))
            connect(c, n, c->recorder, 0);
    }
    for (uint32_t i = 0; i < list->output_count; i++)
        connect(c, list->outputs[i], c->first_sampler + i / SAMPLER_WIDTH, i % SAMPLER_WIDTH);
}

void wire_circuit(cw_builder *b, circuit *c)
{
    const netlist *list = &c->list;
    c->nodes = cw_build_alloc(b, list->net_count * sizeof(node));
    if (!c->nodes)
        return;
    add_entities(b, c);
    place_entities(b, c);
    cw_payload_fields(b, FALL, change_fields);
    cw_payload_fields(b, RISE, change_fields);
    for (const net *n = list->nets; n < list->nets + list->net_count; n++)
        c->nodes[n->entity] =
            (node){.fan_in = n->fan_in, .initial_ones = initial_ones(n), .driver = n->driver};

    /* Count each net's wires, give it that much of one array, then fill the array. */
    connect_all(c);
    uint32_t total = 0;
    for (node *n = c->nodes; n < c->nodes + list->net_count; n++) {
        n->first_wire = total;
        total += n->wire_count;
        n->wire_count = 0;
    }
    c->wires = cw_build_alloc(b, total * sizeof(wire));
    connect_all(c);
}
