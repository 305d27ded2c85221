/* See gossip.c. Here what a node hears changes only its state, so that it has a lookahead. */
#include <cwarp_devs.h>

#include <unistd.h>

enum { NODES = 24, TALKERS = 6 };
enum { IN, OUT };

typedef struct {
    uint32_t id, heard, sum, value;
    double due;
} node;

typedef struct {
    uint32_t value;
} news;

static const cw_devs_data node_data = CW_DEVS_DATA(
    node, CW_FIELD(node, id, CW_U32), CW_FIELD(node, heard, CW_U32), CW_FIELD(node, sum, CW_U32),
    CW_FIELD(node, value, CW_U32), CW_FIELD(node, due, CW_F64));
static const cw_devs_data news_data = CW_DEVS_DATA(news, CW_FIELD(news, value, CW_U32));
static const cw_devs_port ports[] = {
    {.name = "in", CW_DEVS_IN, &news_data}, {.name = "out", CW_DEVS_OUT, &news_data}, {0}};

static int64_t slow;

static void await_tick(cw_devs *d, void *state)
{
    (void)d;
    node *n = state;
    if (slow && n->id < TALKERS)
        usleep(200);
    n->value = (n->value * 75 + n->id + 74) % 997;
    n->due += (1 + n->value % 4) / (n->id < TALKERS ? 16.0 : 1.0);
}

static double time_advance(cw_devs *d, const void *state)
{
    return ((const node *)state)->due - cw_devs_now(d);
}

static void output(cw_devs *d, const void *state)
{
    const node *n = state;
    if (n->value % 3 == 0)
        cw_devs_send(d, OUT, &(news){n->value}, sizeof(news));
}

static void hear(cw_devs *d, void *state, double elapsed, cw_devs_bag bag)
{
    (void)elapsed;
    node *n = state;
    for (size_t i = 0; i < bag.count; i++) {
        uint32_t value = ((const news *)bag.messages[i].data)->value;
        n->heard++;
        n->sum = (n->sum * 31 + value) % 9973;
        cw_devs_print(d, "%u heard %u: %u\n", n->id, value, n->sum);
    }
}

static const cw_devs_atomic node_type = {.name = "node",
                                         .ports = ports,
                                         .state = &node_data,
                                         .start = await_tick,
                                         .time_advance = time_advance,
                                         .output = output,
                                         .internal = await_tick,
                                         .external = hear};

static void build(cw_builder *b)
{
    slow = cw_param_int(b, "slow", 0, "1 makes the talkers take their time");
    cw_devs *d = cw_devs_begin(b);
    cw_devs_id ids[NODES];
    for (uint32_t i = 0; i < NODES; i++) {
        ids[i] = cw_devs_add_atomic(d, 0, &node_type, &(node){.id = i, .due = 0.25}, "node[%u]", i);
        cw_devs_lookahead(d, ids[i], 0.25);
    }
    for (uint32_t i = 0; i < NODES; i++)
        cw_devs_couple(d, ids[i], "out", ids[(i + 1) % NODES], "in", NULL);
    cw_devs_end(d);
}

CW_MODEL(build)
