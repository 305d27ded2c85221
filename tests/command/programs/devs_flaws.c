/* devs_flaws.c: a clock feeds shop.till[2], which feeds a log. -p flaw=NAME adds one mistake. */
#include <cwarp_devs.h>

#include <string.h>

typedef struct {
    double remaining;
    int64_t seen;
} station;

static const char *flaw;

static bool has(const char *name)
{
    return strcmp(flaw, name) == 0;
}

static const cw_devs_data station_data =
    CW_DEVS_DATA(station, CW_FIELD(station, remaining, CW_F64), CW_FIELD(station, seen, CW_I64));
static const cw_devs_data partial_data = CW_DEVS_DATA(station, CW_FIELD(station, seen, CW_I64));
static const cw_devs_data text_data = {"text", 1, (const cw_field[]){{"c", CW_BYTES, 0, 1}, {0}},
                                       true};
static const cw_devs_port ports[] = {{.name = "in", CW_DEVS_IN, &text_data},
                                     {.name = "out", CW_DEVS_OUT, &text_data},
                                     {.name = "bell", CW_DEVS_OUT},
                                     {0}};

static double time_advance(cw_devs *d, const void *state)
{
    (void)d;
    return ((const station *)state)->remaining;
}

static void tick(cw_devs *d, const void *state)
{
    (void)state;
    cw_devs_send(d, 1, "\"tick\"\n", 7);
}

static void till_output(cw_devs *d, const void *state)
{
    const station *s = state;
    cw_devs_send(d, has("port") ? 0 : has("size") ? 2 : 1, s->seen > 1 ? "b" : "a", 1);
}

static void till_internal(cw_devs *d, void *state)
{
    ((station *)state)->remaining = has("zeno") ? 0 : INFINITY;
    if (has("send"))
        tick(d, state);
}

static const cw_devs_atomic stranger = {.name = "stranger"};

static void till_external(cw_devs *d, void *state, double elapsed, cw_devs_bag bag)
{
    station *s = state;
    s->seen++;
    if (has("changed"))
        s->remaining = s->seen == 1 ? 15 : s->remaining - elapsed;
    else
        s->remaining = has("negative") ? -1 : has("nan") ? NAN : has("late") ? 15 : 2;
    if (has("static") || has("undeclared"))
        cw_devs_add_atomic(d, cw_devs_parent(d), &stranger, NULL, "new");
    if (has("draw"))
        cw_exponential(cw_devs_random(d), -1);
    if (has("outside"))
        cw_devs_remove(d, bag.messages[0].sender);
    if (has("gone") && s->seen == 1)
        cw_devs_uncouple(d, cw_devs_self(d), "bell", cw_devs_parent(d), "bell");
}

static void log_external(cw_devs *d, void *state, double elapsed, cw_devs_bag bag)
{
    (void)elapsed;
    ((station *)state)->seen++;
    cw_devs_print(d, "%.0f %.*s\n", cw_devs_now(d), (int)bag.messages[0].size,
                  (const char *)bag.messages[0].data);
}

static bool has_enough(cw_devs *d, const void *state)
{
    (void)d;
    return ((const station *)state)->seen == 3;
}

static const cw_devs_atomic clock_type = {"clock", ports, &station_data,
                                          .time_advance = time_advance, .output = tick};
static const cw_devs_atomic till = {.name = "till",
                                    .ports = ports,
                                    .state = &station_data,
                                    .time_advance = time_advance,
                                    .output = till_output,
                                    .internal = till_internal,
                                    .external = till_external};
static const cw_devs_atomic log_type = {"log",
                                        ports,
                                        &station_data,
                                        .external = log_external,
                                        .terminate = has_enough,
                                        .terminate_delay = 10};
static const cw_devs_atomic partial = {"partial", .state = &partial_data};
static const cw_devs_coupled shops[] = {{ports, false}, {ports, true}};

static const cw_devs_data twin_data = {.name = "text", .size = 1, .is_list = true};
static const cw_devs_coupled annex = {
    .ports = (const cw_devs_port[]){{.name = "in", CW_DEVS_IN, &twin_data}, {0}}};

static void build(cw_builder *b)
{
    flaw = cw_param_text(b, "flaw", "", "the mistake");
    double period = cw_param_real(b, "period", 10, "of the clock");
    double span = cw_param_real(b, "span", 0, "the till's lookahead");
    cw_devs *d = cw_devs_begin(b);
    cw_devs_id source = cw_devs_add_atomic(d, 0, &clock_type, &(station){period, 0}, "clock");
    cw_devs_id shop = cw_devs_add_coupled(
        d, 0, &shops[has("undeclared") || has("outside") || has("gone")], "shop");
    cw_devs_id id = cw_devs_add_atomic(d, shop, &till, &(station){INFINITY, 0}, "till[%d]", 2);
    cw_devs_id end = cw_devs_add_atomic(d, 0, &log_type, NULL, "the \"log\"");
    cw_devs_lookahead(d, source, period);
    cw_devs_lookahead(d, id, span);
    cw_devs_couple(d, source, "out", shop, "in", NULL);
    cw_devs_couple(d, shop, "in", id, has("missing") ? "inn" : "in", NULL);
    cw_devs_couple(d, id, has("unlike") ? "bell" : "out", shop, "out", NULL);
    cw_devs_couple(d, shop, "out", end, "in", NULL);
    if (has("self"))
        cw_devs_couple(d, id, "out", id, "in", NULL);
    if (has("far"))
        cw_devs_couple(d, source, "out", id, "in", NULL);
    if (has("backwards"))
        cw_devs_couple(d, end, "in", source, "out", NULL);
    if (has("partial"))
        cw_devs_add_atomic(d, shop, &partial, NULL, "safe");
    if (has("twin"))
        cw_devs_couple(d, source, "out", cw_devs_add_coupled(d, 0, &annex, "annex"), "in", NULL);
    if (!has("unended"))
        cw_devs_end(d);
}

CW_MODEL(build)
