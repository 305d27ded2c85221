/* A model for the sentences: its times and its text are as awkward as can be, and it takes most
 * kinds of step. With -p fail=1 it ends in an error. */
#include <cwarp.h>
#include <math.h>
#include <stddef.h>

enum { PING, ALARM, ODD, ENTITIES = 4, END = 12 };

typedef struct counter {
    uint32_t seen;
} counter;

static const double odd_times[] = {1.25e-12, 0.000125, 0.125, 0.1 + 0.2,
                                   0.3,      2.675,    1e15,  1.125e21};
static bool fails;

static void start(cw_ctx *cw, void *state)
{
    (void)state;
    cw_print(cw, "\033[2J\302\233\r</script>\né\n");
    cw_send(cw, cw_self(cw), 1, PING, NULL, 0);
    for (size_t i = 0; cw_self(cw) == 0 && i < sizeof odd_times / sizeof *odd_times; i++)
        cw_send(cw, 1, odd_times[i], ODD, NULL, 0);
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    ((counter *)state)->seen++;
    if (e->kind != PING || e->time > END)
        return;
    cw_print(cw, "%u\n", ((counter *)state)->seen);
    cw_cancel(cw, cw_set_timer(cw, 0.5, ALARM, NULL, 0));
    if (fails && e->time > END - 2)
        cw_fail(cw, "bell\a");
    /* Times that differ only far down, so that a straggler's sentence needs many digits. */
    cw_send(cw, cw_below(cw, ENTITIES), ldexp(cw_uniform(cw), -30) + (double)cw_below(cw, 2), PING,
            NULL, 0);
}

static const cw_type counter_type = {
    .name = "<b>\033]0;", .state_size = sizeof(counter), .start = start, .handle = handle};

static void build(cw_builder *b)
{
    fails = cw_param_int(b, "fail", 0, "whether to end in an error");
    cw_add(b, &counter_type, ENTITIES);
}

CW_MODEL(build)
