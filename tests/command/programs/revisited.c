/* Nodes that pass events about at random. A command changes a node's gain, and so all that follows.
 * Node 3 asks its module for a gain every 2.5, and node 5 prints its state after each event. */
#include <cwarp.h>

enum { HOP, GAIN, ASKER = 3, TELLER = 5 };

typedef struct node {
    uint64_t seen;
    double sum;
    int32_t gain;
} node;

typedef struct setting {
    int32_t gain;
    char note[16];
    int16_t pair[2];
} setting;

static void ask(cw_ctx *cw)
{
    if (cw_self(cw) == ASKER)
        cw_request(cw, 2.5, GAIN, &(setting){0}, sizeof(setting));
}

static void start(cw_ctx *cw, void *state)
{
    (void)state;
    cw_send(cw, cw_self(cw), 1.0, HOP, NULL, 0);
    ask(cw);
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    node *n = state;
    n->seen++;
    if (e->kind == HOP) {
        n->sum += cw_uniform(cw) * (n->gain + 1);
        cw_send(cw, cw_below(cw, cw_count(cw)), 0.1 + cw_exponential(cw, 0.9 + n->gain * 0.01), HOP,
                NULL, 0);
    } else if (e->sender != CW_NO_ANSWER) {
        const setting *given = e->data;
        n->gain = given->gain;
        cw_print(cw, "%u got %d <%.16s> %d %d at %g\n", cw_self(cw), n->gain, given->note,
                 given->pair[0], given->pair[1], e->time);
    }
    if (e->kind == GAIN)
        ask(cw);
    if (cw_self(cw) != TELLER)
        return;
    cw_print(cw, "told %.17g %llu %.17g\n", e->time, (unsigned long long)n->seen, n->sum);
    cw_print_to(cw, *(const cw_stream *)cw_shared(cw), "%g %g\n", e->time, n->sum);
}

static void build(cw_builder *b)
{
    cw_stream *log = cw_build_alloc(b, sizeof *log);
    *log = cw_param_output(b, "log", "where the teller writes too");
    cw_share(b, log);
    cw_type type = {.name = "node",
                    .state_size = sizeof(node),
                    .start = start,
                    .handle = handle,
                    .fields = (cw_field[]){CW_FIELD(node, seen, CW_U64),
                                           CW_FIELD(node, sum, CW_F64),
                                           CW_FIELD(node, gain, CW_I32),
                                           {0}}};
    cw_add(b, &type, (cw_id)cw_param_int(b, "nodes", 16, "how many"));
    cw_payload_fields(b, GAIN,
                      (cw_field[]){CW_FIELD(setting, gain, CW_I32),
                                   CW_FIELD(setting, note, CW_BYTES),
                                   CW_FIELD(setting, pair, CW_I16),
                                   {0}});
    cw_lookahead(b, 0.1);
    cw_request_lookahead(b, 2.5);
}

CW_MODEL(build)
