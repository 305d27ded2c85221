/* steered.c: nodes that pass tokens at random, mostly to the first few. A command sets a node's
 * gain, which changes all that follows. Node 3 may ask a module for its gain; node 5 prints each of
 * its events. */
#include <cwarp.h>

#include <inttypes.h>
#include <string.h>

enum { TOKEN, GAIN, LABEL, NOTE, ASKER = 3, TELLER = 5 };

typedef struct label {
    char name[12];
    int16_t marks[3];
    bool is_set;
    uint64_t serial;
} label;

typedef struct node {
    uint64_t seen;
    double sum;
    int32_t gain;
    uint32_t answers, silences;
    label label;
} node;

static double period;
static int64_t nodes, tokens;

static void ask(cw_ctx *cw, const node *n)
{
    if (cw_self(cw) == ASKER && period > 0)
        cw_request(cw, period, GAIN, &n->gain, sizeof n->gain);
}

static void start(cw_ctx *cw, void *state)
{
    if (cw_self(cw) < tokens)
        cw_send(cw, cw_self(cw), 1.0, TOKEN, NULL, 0);
    ask(cw, state);
}

static void pass_on(cw_ctx *cw, node *n)
{
    n->sum += cw_uniform(cw);
    uint64_t reach = 1 + cw_below(cw, (uint64_t)nodes);
    cw_id to = (cw_id)cw_below(cw, reach);
    cw_send(cw, to, 0.1 + cw_exponential(cw, 0.9 + n->gain * 0.01), TOKEN, NULL, 0);
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    node *n = state;
    n->seen++;
    if (e->kind == TOKEN) {
        pass_on(cw, n);
    } else if (e->kind == LABEL) {
        memcpy(&n->label, e->data, e->size);
    } else if (e->kind == NOTE) {
        cw_print(cw, "note of %zu bytes: %.*s\n", (size_t)e->size, (int)e->size,
                 (const char *)e->data);
    } else {
        n->silences += e->sender == CW_NO_ANSWER;
        n->answers += e->sender == CW_FROM_OUTSIDE;
        n->gain = e->size ? *(const int32_t *)e->data : n->gain;
        cw_print(cw, "gain of %u at %g: %d%s\n", cw_self(cw), e->time, n->gain,
                 e->sender == CW_NO_ANSWER ? ", unanswered" : "");
        ask(cw, n);
    }
    if (cw_self(cw) == TELLER)
        cw_print(cw, "told %.17g %" PRIu64 " %.17g\n", e->time, n->seen, n->sum);
}

static void build(cw_builder *b)
{
    static const cw_field fields[] = {
        CW_FIELD(node, seen, CW_U64),         CW_FIELD(node, sum, CW_F64),
        CW_FIELD(node, gain, CW_I32),         CW_FIELD(node, answers, CW_U32),
        CW_FIELD(node, silences, CW_U32),     CW_FIELD(node, label.name, CW_BYTES),
        CW_FIELD(node, label.marks, CW_I16),  CW_FIELD(node, label.is_set, CW_BOOL),
        CW_FIELD(node, label.serial, CW_U64), {0}};
    nodes = cw_param_int(b, "nodes", 32, "number of nodes");
    tokens = cw_param_int(b, "tokens", nodes, "nodes that start with a token");
    period = cw_param_real(b, "period", 0, "between requests; 0 for none");
    cw_add(b, &(cw_type){"node", sizeof(node), start, handle, .fields = fields}, nodes);
    cw_payload_fields(b, GAIN, (cw_field[]){{.name = "gain", .type = CW_I32, .size = 4}, {0}});
    cw_payload_fields(b, LABEL,
                      (cw_field[]){CW_FIELD(label, name, CW_BYTES),
                                   CW_FIELD(label, marks, CW_I16),
                                   CW_FIELD(label, is_set, CW_BOOL),
                                   CW_FIELD(label, serial, CW_U64),
                                   {0}});
    cw_lookahead(b, 0.1);
    if (period > 0)
        cw_request_lookahead(b, period);
}

CW_MODEL(build)
