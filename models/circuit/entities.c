/* models/circuit/entities.c: how inputs, gates, flip-flops and samplers behave.
 *
 * Invariant: a net's events alternate between RISE and FALL, at most one an instant. A reader can
 * therefore count how many of its inputs are 1, and need not know which. */
#include "circuit.h"

static const node *own_node(const cw_ctx *cw, const circuit *c)
{
    return &c->nodes[cw_self(cw)];
}

/* Sets this entity's net and, if that is a change, tells its readers. */
static void drive(cw_ctx *cw, const circuit *c, bool *output, bool value)
{
    if (*output == value)
        return;
    *output = value;
    const node *self = own_node(cw, c);
    const wire *wires = &c->wires[self->first_wire];
    for (uint32_t i = 0; i < self->wire_count; i++)
        cw_send(cw, wires[i].reader, GATE_DELAY, value ? RISE : FALL, &wires[i].payload,
                sizeof(change));
}

/* ---- An input takes its column of the next vector at every edge ---- */

typedef struct input {
    bool output;
} input;

static void start_input(cw_ctx *cw, void *state)
{
    (void)state;
    wake_at(cw, cw_shared(cw), 0, EDGE);
}

static void handle_input(cw_ctx *cw, void *state, const cw_event *e)
{
    (void)e;
    const circuit *c = cw_shared(cw);
    input *in = state;
    uint64_t cycle = current_cycle(cw, c);
    bool value = c->vectors.bits ? vector_bit(&c->vectors, cycle, cw_self(cw)) : cw_below(cw, 2);
    drive(cw, c, &in->output, value);
    wake_at(cw, c, cycle + 1, EDGE);
}

const cw_type input_type = {
    .name = "input",
    .state_size = sizeof(input),
    .start = start_input,
    .handle = handle_input,
    .fields = (const cw_field[]){CW_FIELD(input, output, CW_BOOL), {0}},
};

/* ---- A gate follows its inputs ---- */

typedef struct gate {
    uint16_t ones; /* how many inputs are 1 */
    bool output;
    bool evaluating; /* an EVALUATE is on its way */
} gate;

/* The circuit starts out settled. From all zeroes, a chain of n inverters would take n * n / 2
 * events to get there. */
static void start_gate(cw_ctx *cw, void *state)
{
    const node *self = own_node(cw, cw_shared(cw));
    gate *g = state;
    g->ones = self->initial_ones;
    g->output = gate_output(self->driver, g->ones, self->fan_in);
}

/* Inputs may change at one instant in ways that cancel, and to act on the first would send a pulse
 * of no width. So a gate waits for the rest, by an event of zero delay: that has the next step,
 * and thus comes after every change of the instant. */
static void handle_gate(cw_ctx *cw, void *state, const cw_event *e)
{
    const circuit *c = cw_shared(cw);
    const node *self = own_node(cw, c);
    gate *g = state;
    if (e->kind != EVALUATE)
        g->ones += e->kind == RISE ? 1 : -1;
    bool value = gate_output(self->driver, g->ones, self->fan_in);

    if (e->kind == EVALUATE || self->fan_in == 1) {
        g->evaluating = false;
        drive(cw, c, &g->output, value);
    } else if (value != g->output && !g->evaluating) {
        g->evaluating = true;
        cw_send(cw, cw_self(cw), 0, EVALUATE, NULL, 0);
    }
}

const cw_type gate_type = {
    .name = "gate",
    .state_size = sizeof(gate),
    .start = start_gate,
    .handle = handle_gate,
    .fields = (const cw_field[]){CW_FIELD(gate, ones, CW_U16),
                                 CW_FIELD(gate, output, CW_BOOL),
                                 CW_FIELD(gate, evaluating, CW_BOOL),
                                 {0}},
};

/* ---- A flip-flop takes its input at an edge, and sleeps through edges that change nothing ---- */

typedef struct flip_flop {
    bool input, output;
    bool waiting; /* for the next edge */
} flip_flop;

static void set_flip_flop_input(cw_ctx *cw, const circuit *c, flip_flop *f, bool value)
{
    f->input = value;
    if (f->input != f->output && !f->waiting) {
        f->waiting = true;
        wake_at(cw, c, current_cycle(cw, c) + 1, EDGE);
    }
}

static void start_flip_flop(cw_ctx *cw, void *state)
{
    const circuit *c = cw_shared(cw);
    set_flip_flop_input(cw, c, state, own_node(cw, c)->initial_ones == 1);
}

static void handle_flip_flop(cw_ctx *cw, void *state, const cw_event *e)
{
    const circuit *c = cw_shared(cw);
    flip_flop *f = state;
    if (e->kind == EDGE) {
        f->waiting = false;
        drive(cw, c, &f->output, f->input);
    } else {
        set_flip_flop_input(cw, c, f, e->kind == RISE);
    }
}

const cw_type flip_flop_type = {
    .name = "flip-flop",
    .state_size = sizeof(flip_flop),
    .start = start_flip_flop,
    .handle = handle_flip_flop,
    .fields = (const cw_field[]){CW_FIELD(flip_flop, input, CW_BOOL),
                                 CW_FIELD(flip_flop, output, CW_BOOL),
                                 CW_FIELD(flip_flop, waiting, CW_BOOL),
                                 {0}},
};

/* ---- A sampler follows a few outputs, and prints its part of each cycle's line ---- */

typedef struct sampler {
    char digits[SAMPLER_WIDTH]; /* any that it doesn't need stay NUL */
} sampler;

static void start_sampler(cw_ctx *cw, void *state)
{
    const circuit *c = cw_shared(cw);
    sampler *s = state;
    uint32_t first = (cw_self(cw) - c->first_sampler) * SAMPLER_WIDTH;
    for (uint32_t pin = 0; pin < SAMPLER_WIDTH && first + pin < c->list.output_count; pin++)
        s->digits[pin] = c->list.outputs[first + pin]->initial ? '1' : '0';
    wake_at(cw, c, 0, SAMPLE);
}

/* The parts join up, on whichever LPs the samplers are: output appears in event order, and events
 * of one time and step are in the order of their senders' ids. */
static void handle_sampler(cw_ctx *cw, void *state, const cw_event *e)
{
    const circuit *c = cw_shared(cw);
    sampler *s = state;
    if (e->kind == SAMPLE) {
        bool last = cw_self(cw) == c->first_sampler + c->sampler_count - 1;
        cw_print(cw, "%.*s%s", SAMPLER_WIDTH, s->digits, last ? "\n" : "");
        wake_at(cw, c, current_cycle(cw, c) + 1, SAMPLE);
    } else {
        s->digits[((const change *)e->data)->pin] = e->kind == RISE ? '1' : '0';
    }
}

const cw_type sampler_type = {
    .name = "sampler",
    .state_size = sizeof(sampler),
    .start = start_sampler,
    .handle = handle_sampler,
    .fields = (const cw_field[]){CW_FIELD(sampler, digits, CW_BYTES), {0}},
};
