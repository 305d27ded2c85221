/* models/circuit/netlist.h: a circuit as its ISCAS .bench file describes it. */
#ifndef CIRCUIT_NETLIST_H
#define CIRCUIT_NETLIST_H

#include <cwarp.h>

enum { MAX_FAN_IN = UINT16_MAX, MAX_NAME_LENGTH = 1000 };

/* What drives a net. An undriven net acts like a gate that always gives 0. */
typedef enum driver { UNDRIVEN, INPUT, DFF, AND, NAND, OR, NOR, XOR, XNOR, NOT, BUF } driver;

/* A net and its driver, which the format doesn't tell apart. */
typedef struct net {
    const char *name;
    struct net **sources; /* the nets that the driver reads */
    uint32_t fan_in;      /* how many they are */
    uint32_t line;        /* of the driver, or else of the first mention */
    driver driver;
    bool is_output;

    /* Set by survey_netlist. */
    uint32_t level;    /* gates on the longest path here from an input or a flip-flop */
    uint32_t position; /* in an order that keeps connected nets close */
    bool initial;      /* the settled value while all inputs and flip-flops are 0 */

    cw_id entity; /* set by wire_circuit */
} net;

typedef struct netlist {
    const char *path;
    net *nets;        /* in order of first mention */
    net **inputs;     /* in order of declaration */
    net **outputs;    /* likewise; a net may be here more than once */
    net **flip_flops; /* likewise */
    uint32_t net_count, input_count, output_count, flip_flop_count;

    /* Set by survey_netlist. */
    net **order;    /* all the nets, by position */
    uint32_t depth; /* the highest level */
} netlist;

/* Each of these refuses the run and returns false if the netlist is bad. */
bool read_netlist(cw_builder *b, const cw_file *file, netlist *list);
bool survey_netlist(cw_builder *b, netlist *list);

static inline bool is_gate(const net *n)
{
    return n->driver != INPUT && n->driver != DFF;
}

/* Every gate treats its inputs alike, so all that matters is how many of them are 1. */
static inline bool gate_output(driver gate, unsigned ones, unsigned fan_in)
{
    switch (gate) {
    case AND:
        return ones == fan_in;
    case NAND:
        return ones != fan_in;
    case XOR:
        return ones % 2 == 1;
    case XNOR:
        return ones % 2 == 0;
    case NOR:
    case NOT:
        return ones == 0;
    default: /* OR, BUF, and UNDRIVEN, which has no inputs */
        return ones != 0;
    }
}

/* How many of the nets that n's driver reads start as 1. */
static inline unsigned initial_ones(const net *n)
{
    unsigned ones = 0;
    for (uint32_t i = 0; i < n->fan_in; i++)
        ones += n->sources[i]->initial;
    return ones;
}

#endif
