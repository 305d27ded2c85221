/* models/circuit/model.c: a gate-level simulator of ISCAS .bench netlists; its parameters and
 * build.
 *
 * circuit.h gives the timing of a cycle, and entities.c is the simulation itself. The other files
 * read the inputs, wire the entities and write the waveform. */
#include "circuit.h"

#include <inttypes.h>

#define LAST_EXACT_TIME (UINT64_C(1) << 53) /* beyond it, a double skips whole numbers */

typedef struct parameters {
    const cw_file *netlist, *vectors;
    int64_t cycles, vcd_all;
    cw_stream vcd;
} parameters;

static parameters ask_for_parameters(cw_builder *b)
{
    parameters p;
    p.netlist = cw_param_text_file(b, "netlist", "the circuit, an ISCAS .bench file");
    p.vectors = cw_param_text_file(b, "vectors",
                                   "a line of 0s and 1s per cycle, in the order of the INPUTs");
    p.cycles = cw_param_int(b, "cycles", 0, "in place of vectors: how many to draw from the seed");
    p.vcd = cw_param_output(b, "vcd", "a waveform of the inputs, outputs and flip-flops");
    p.vcd_all = cw_param_int(b, "vcd_all", 0, "1 puts every net in the waveform");
    return p;
}

/* NULL if there is nothing. */
static const char *what_is_wrong(const parameters *p)
{
    if (!p->netlist)
        return "give the circuit as -p netlist=FILE, an ISCAS .bench file";
    if (p->cycles < 0)
        return "cycles must be at least 1";
    if (!p->vectors && p->cycles == 0)
        return "give the inputs as -p vectors=FILE, or -p cycles=N for N random vectors (1 or "
               "more)";
    if (p->vectors && p->cycles != 0)
        return "give -p vectors=FILE or -p cycles=N, not both";
    if (p->vcd_all != 0 && p->vcd_all != 1)
        return "vcd_all must be 0 or 1";
    if (p->vcd_all && !p->vcd)
        return "vcd_all=1 needs -p vcd=FILE";
    return NULL;
}

static void build(cw_builder *b)
{
    parameters p = ask_for_parameters(b);
    const char *problem = what_is_wrong(&p);
    if (problem) {
        cw_refuse(b, "%s", problem);
        return;
    }

    circuit *c = cw_build_alloc(b, sizeof *c);
    if (!c || !read_netlist(b, p.netlist, &c->list) || !survey_netlist(b, &c->list))
        return;
    c->vectors.count = (uint64_t)p.cycles;
    if (p.vectors && !read_vectors(b, p.vectors, c->list.input_count, &c->vectors))
        return;
    c->period = (uint64_t)c->list.depth + 3; /* see the timing in circuit.h */
    if (c->vectors.count > LAST_EXACT_TIME / c->period) {
        cw_refuse(b, "cycles must be at most %" PRIu64 " for a circuit of depth %u",
                  LAST_EXACT_TIME / c->period, c->list.depth);
        return;
    }
    c->vcd = p.vcd;
    c->vcd_all = p.vcd_all == 1;

    wire_circuit(b, c);
    cw_lookahead(b, GATE_DELAY);
    cw_share(b, c);
}

CW_MODEL(build)
