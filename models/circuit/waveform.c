/* models/circuit/waveform.c: the recorder, which writes a Value Change Dump (IEEE 1364).
 *
 * It is wired to the nets that it shows like any other reader. Nothing reads it in turn, so it
 * holds no one up, and its rollbacks go no further. A net's code in the dump is n and its id. */
#include "circuit.h"

#include <stdio.h>
#include <string.h>

#define LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_"

typedef struct recorder {
    double stamped; /* the last time written */
} recorder;

/* A name that is no plain identifier gets the backslash of a Verilog escaped one. Even that allows
 * only ASCII, and $ could pass for a keyword, so such bytes are written as %XX. */
static void declare(cw_ctx *cw, const circuit *c, const net *n)
{
    bool plain = strchr(LETTERS, n->name[0]) && !n->name[strspn(n->name, LETTERS "0123456789")];
    char name[3 * MAX_NAME_LENGTH + 1] = "";
    size_t used = 0;
    for (const unsigned char *at = (const unsigned char *)n->name; *at; at++) {
        bool safe = *at <= '~' && *at != '$' && *at != '%';
        used += (size_t)snprintf(name + used, sizeof name - used, safe ? "%c" : "%%%02X", *at);
    }
    cw_print_to(cw, c->vcd, "$var wire 1 n%u %s%s $end\n", n->entity, plain ? "" : "\\", name);
}

static bool is_input(const net *n)
{
    return n->driver == INPUT;
}

static bool is_output(const net *n)
{
    return n->is_output;
}

static bool is_flip_flop(const net *n)
{
    return n->driver == DFF;
}

/* A net may be in two scopes, under the one code. */
static void declare_scope(cw_ctx *cw, const circuit *c, const char *name,
                          bool (*belongs)(const net *n))
{
    cw_print_to(cw, c->vcd, "$scope module %s $end\n", name);
    for (const net *n = c->list.nets; n < c->list.nets + c->list.net_count; n++)
        if (belongs(n))
            declare(cw, c, n);
    cw_print_to(cw, c->vcd, "$upscope $end\n");
}

static void start_recorder(cw_ctx *cw, void *state)
{
    (void)state;
    const circuit *c = cw_shared(cw);
    cw_print_to(cw, c->vcd,
                "$version cwarp circuit $end\n"
                "$timescale 1 ns $end\n"
                "$scope module circuit $end\n"
                "$var wire 1 c clock $end\n");
    declare_scope(cw, c, "inputs", is_input);
    declare_scope(cw, c, "outputs", is_output);
    declare_scope(cw, c, "flip_flops", is_flip_flop);
    if (c->vcd_all)
        declare_scope(cw, c, "gates", is_gate);

    cw_print_to(cw, c->vcd, "$upscope $end\n$enddefinitions $end\n#0\n$dumpvars\n1c\n");
    for (const net *n = c->list.nets; n < c->list.nets + c->list.net_count; n++)
        if (is_recorded(c, n))
            cw_print_to(cw, c->vcd, "%dn%u\n", n->initial, n->entity);
    cw_print_to(cw, c->vcd, "$end\n");
    wake_at(cw, c, 0, SAMPLE);
}

/* The clock is drawn rising at each edge, and falling when the outputs are sampled. */
static void handle_recorder(cw_ctx *cw, void *state, const cw_event *e)
{
    const circuit *c = cw_shared(cw);
    recorder *r = state;
    if (r->stamped < e->time) {
        r->stamped = e->time;
        cw_print_to(cw, c->vcd, "#%.0f\n", e->time);
    }
    if (e->kind == EDGE) {
        cw_print_to(cw, c->vcd, "1c\n");
        wake_at(cw, c, current_cycle(cw, c), SAMPLE);
    } else if (e->kind == SAMPLE) {
        cw_print_to(cw, c->vcd, "0c\n");
        wake_at(cw, c, current_cycle(cw, c) + 1, EDGE);
    } else {
        cw_print_to(cw, c->vcd, "%dn%u\n", e->kind == RISE, e->sender);
    }
}

const cw_type recorder_type = {
    .name = "recorder",
    .state_size = sizeof(recorder),
    .start = start_recorder,
    .handle = handle_recorder,
    .fields = (const cw_field[]){CW_FIELD(recorder, stamped, CW_F64), {0}},
};
