/* gossip.c: each node tells another a number now and then, and passes on some that it hears. The
 * first few talk far more than the rest. The files beside it have the same plan in each language.
 */
#include <cwarp.h>

#include <unistd.h>

enum { NODES = 24, TALKERS = 6, STRIDE = 7, RECALLED = 16 };
enum { TICK, NEWS };
#define LOOKAHEAD 0.25

typedef struct node {
    uint32_t heard, sum;
    uint32_t latest[RECALLED]; /* a smaller state would always be saved whole */
} node;

typedef struct news {
    uint32_t value;
} news;

static int64_t slow;

static void tell(cw_ctx *cw, uint32_t value)
{
    cw_send(cw, (cw_self(cw) + STRIDE) % NODES, LOOKAHEAD, NEWS, &(news){value}, sizeof(news));
}

static void await_tick(cw_ctx *cw, void *state)
{
    (void)state;
    double delay = (double)(1 + cw_below(cw, 4)) / (cw_self(cw) < TALKERS ? 16 : 1);
    cw_send(cw, cw_self(cw), delay, TICK, NULL, 0);
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    node *n = state;
    if (e->kind == TICK) {
        if (slow && cw_self(cw) < TALKERS)
            usleep(200);
        uint32_t value = (uint32_t)cw_below(cw, 1000);
        if (value % 4 == 0)
            tell(cw, value / 4);
        await_tick(cw, n);
        return;
    }
    uint32_t value = ((const news *)e->data)->value;
    n->latest[n->heard++ % RECALLED] = value;
    n->sum = (n->sum * 31 + value) % 9973;
    cw_print(cw, "%u heard %u: %u\n", cw_self(cw), value, n->sum);
    if (n->sum % 3 == 0)
        tell(cw, n->sum);
}

static void build(cw_builder *b)
{
    static const cw_field fields[] = {CW_FIELD(node, heard, CW_U32),
                                      CW_FIELD(node, sum, CW_U32),
                                      CW_FIELD(node, latest, CW_U32),
                                      {0}};
    slow = cw_param_int(b, "slow", 0, "1 makes the talkers take their time");
    cw_add(b, &(cw_type){"node", sizeof(node), await_tick, handle, .fields = fields}, NODES);
    cw_payload_fields(b, NEWS, (cw_field[]){CW_FIELD(news, value, CW_U32), {0}});
    cw_lookahead(b, LOOKAHEAD);
}

CW_MODEL(build)
