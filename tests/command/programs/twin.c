/* twin.c: the same model as Twin.java, line for line. It prints reals as their bits. */
#include <cwarp.h>

#include <inttypes.h>
#include <string.h>

enum { TWINS = 12, ROUNDS = 5000 };

typedef struct twin {
    cw_timer alarm;
    int64_t seen;
} twin;

static const int64_t RING = -1;
static double scale[TWINS];
static uint64_t built;
static cw_stat gaps, load;
static cw_stream diary;

static uint64_t bits_of(double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* One of each, and both methods of those that have two. */
static size_t draw_all(cw_ctx *cw, uint64_t *drawn)
{
    const double weights[] = {1, 0, 2.5, 4};
    size_t n = 0;
    drawn[n++] = cw_bits(cw);
    drawn[n++] = bits_of(cw_uniform(cw));
    drawn[n++] = cw_below(cw, 1000);
    drawn[n++] = cw_below(cw, UINT64_C(0x6000000000000000)); /* often draws again */
    drawn[n++] = bits_of(cw_between(cw, -3, 8));
    drawn[n++] = cw_bernoulli(cw, 0.3);
    drawn[n++] = bits_of(cw_exponential(cw, 2.5));
    drawn[n++] = bits_of(cw_normal(cw, 1, 2));
    drawn[n++] = bits_of(cw_lognormal(cw, 0.5, 0.25));
    drawn[n++] = bits_of(cw_gamma(cw, 0.5, 2));
    drawn[n++] = bits_of(cw_gamma(cw, 7, 3));
    drawn[n++] = bits_of(cw_weibull(cw, 1.5, 2));
    drawn[n++] = bits_of(cw_pareto(cw, 3, 2));
    drawn[n++] = bits_of(cw_triangular(cw, 1, 2, 5));
    drawn[n++] = cw_geometric(cw, 0.1);
    drawn[n++] = cw_poisson(cw, 3);
    drawn[n++] = cw_poisson(cw, 4000);
    drawn[n++] = cw_binomial(cw, 10, 0.3);
    drawn[n++] = cw_binomial(cw, 10000000000, 0.6);
    drawn[n++] = cw_choose(cw, weights, 4);
    return n;
}

static void start(cw_ctx *cw, void *state)
{
    (void)state;
    const int64_t hops = 0;
    cw_print(cw, "%u starts with %" PRIx64 " \xC3\xA9\xF0\x9F\x8E\xB2\n", cw_self(cw), built);
    cw_send_at(cw, cw_self(cw), scale[cw_self(cw)], 0, &hops, sizeof hops);
    if (cw_self(cw) == 0)
        cw_stop(cw, 60);
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    twin *t = state;
    int64_t hops = *(const int64_t *)e->data;
    if (hops == RING) {
        cw_print_to(cw, diary, "%u rings at %" PRIx64 "\n", cw_self(cw), bits_of(cw_now(cw)));
        return;
    }
    uint64_t drawn[32];
    size_t count = draw_all(cw, drawn);
    cw_print(cw, "%u from %u, hop %" PRId64 ":", cw_self(cw), e->sender, hops);
    for (size_t i = 0; i < count; i++)
        cw_print(cw, " %" PRIx64, drawn[i]);
    cw_print(cw, " %s\n", cw_cancel(cw, t->alarm) ? "cancelled" : "late");
    t->alarm = cw_set_timer(cw, cw_exponential(cw, 1), 0, &RING, sizeof RING);

    double gap = cw_bernoulli(cw, 0.2) ? 0 : cw_exponential(cw, scale[cw_self(cw)]);
    cw_observe(cw, gaps, gap);
    cw_level(cw, load, (double)(++t->seen % 5));
    hops++;
    cw_send(cw, (cw_id)cw_below(cw, cw_count(cw)), gap, 0, &hops, sizeof hops);
}

static void finish(cw_ctx *cw, void *state)
{
    uint64_t sum = 0; /* enough draws for every layer of the ziggurat, and its tail */
    for (int i = 0; i < ROUNDS; i++)
        sum += bits_of(cw_exponential(cw, 1));
    cw_print(cw, "%u saw %" PRId64 " by %" PRIx64 "; %" PRIx64 "\n", cw_self(cw),
             ((twin *)state)->seen, bits_of(cw_now(cw)), sum);
}

static void build(cw_builder *b)
{
    diary = cw_param_output(b, "diary", "a file for the timers");
    gaps = cw_statistic(b, "gaps", "between hops");
    load = cw_statistic(b, "load", "a level");
    uint64_t drawn[32];
    size_t count = draw_all(cw_build_random(b), drawn);
    built = 0;
    for (size_t i = 0; i < count; i++)
        built = 31 * built + drawn[i];
    for (int i = 0; i < TWINS; i++)
        scale[i] = cw_between(cw_build_random(b), 0.5, 1.5);
    cw_add(b, &(cw_type){"Node", sizeof(twin), start, handle, finish, NULL, NULL}, TWINS);
}

CW_MODEL(build)
