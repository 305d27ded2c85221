/* tests/fuzz/fuzz_devs.c: the saved state of a DEVS host, with the messages that it holds.
 *
 * The model is a clock that sends ahead, and a dynamic model. An input's first byte chooses the
 * host, which decodes the rest in the middle of a run. */
#include "fuzz.h"

#include "devs/host.h"

typedef struct job {
    uint8_t stage;
    uint32_t number;
} job;

static const cw_devs_data job_data =
    CW_DEVS_DATA(job, CW_FIELD(job, stage, CW_U8), CW_FIELD(job, number, CW_U32));
static const cw_devs_port ports[] = {{.name = "in", CW_DEVS_IN, &job_data},
                                     {.name = "out", CW_DEVS_OUT, &job_data},
                                     {.name = "bell", CW_DEVS_IN},
                                     {0}};

static cw_bytes input; /* empty while seeds are being made */

static cw_bytes encoded(const devs_host *host)
{
    cw_bytes out = {0};
    devs_encode_host(host, &out);
    return out;
}

/* Whatever is accepted must be saved as bytes that give the same host again. */
static void try_input(cw_devs *d)
{
    devs_host *own = d->host;
    devs_host hosts[2] = {0};
    cw_id id = (cw_id)(input.at[0] & 1);
    d->host = &hosts[0];
    if (devs_decode_host(d, id, input.at + 1, input.count - 1)) {
        cw_bytes first = encoded(&hosts[0]);
        d->host = &hosts[1];
        FUZZ_REQUIRE(devs_decode_host(d, id, first.at, first.count));
        cw_bytes second = encoded(&hosts[1]);
        FUZZ_REQUIRE(first.count == second.count && memcmp(first.at, second.at, first.count) == 0);
        for (size_t slot = 0; slot < hosts[1].slots.count; slot++)
            FUZZ_REQUIRE(devs_path(d, hosts[1].slots.at[slot].node));
        free(first.at);
        free(second.at);
    } else {
        cw_fail(d->cw, "refused");
    }
    devs_host_destroy(&hosts[0]);
    devs_host_destroy(&hosts[1]);
    d->host = own;
}

static void give_seed(const cw_devs *d)
{
    cw_bytes seed = {0};
    CW_PUSH(seed) = (char)cw_self(d->cw);
    devs_encode_host(d->host, &seed);
    fuzz_seed(seed.at, seed.count);
    fuzz_seed_bad(seed.at, seed.count - 1);
    free(seed.at);
}

static void finish(cw_devs *d, const void *state)
{
    (void)state;
    if (!input.count)
        give_seed(d);
    else if (cw_self(d->cw) == 0)
        try_input(d);
}

static double one_second(cw_devs *d, const void *state)
{
    (void)d, (void)state;
    return 1;
}

static void send_job(cw_devs *d, const void *state)
{
    cw_devs_send(d, 1, state, sizeof(job));
}

static void copy_job(const void *from, void *to)
{
    *(job *)to = *(const job *)from;
}

/* This seed is of an open step, with messages that have yet to be taken. */
static void seed_from_output(cw_devs *d, const void *state)
{
    send_job(d, state);
    if (!input.count)
        give_seed(d);
}

static const cw_devs_translator copier = {&job_data, &job_data, copy_job};
static const cw_devs_coupled box = {ports, false};
static const cw_devs_coupled network = {ports, true};
static const cw_devs_atomic worker = {"worker", ports, &job_data, .time_advance = one_second,
                                      .output = seed_from_output};

static void hire(cw_devs *d, void *state, double elapsed, cw_devs_bag bag)
{
    (void)state, (void)elapsed, (void)bag;
    size_t count = cw_devs_item_count(d);
    cw_devs_resize(d, count + 1);
    cw_devs_id team = cw_devs_add_coupled(d, cw_devs_parent(d), &box, "team[%zu]", count);
    cw_devs_couple(d, cw_devs_add_atomic(d, team, &worker, NULL, "worker"), "out", team, "out",
                   &copier);
    cw_devs_couple(d, team, "out", cw_devs_self(d), "in", NULL);
}

static const cw_devs_atomic clock_type = {
    "clock", ports, &job_data, .time_advance = one_second, .output = send_job, .finish = finish};
static const cw_devs_atomic manager = {"manager", ports, .item = &job_data, .external = hire,
                                       .finish = finish};

static void build(cw_builder *b)
{
    cw_devs *d = cw_devs_begin(b);
    cw_devs_declare_atomic(d, &worker);
    cw_devs_declare_coupled(d, &box);
    cw_devs_declare_translator(d, &copier);
    cw_devs_id source = cw_devs_add_atomic(d, 0, &clock_type, NULL, "clock");
    cw_devs_id firm = cw_devs_add_coupled(d, 0, &network, "firm");
    cw_devs_lookahead(d, source, 1);
    cw_devs_couple(d, source, "out", firm, "in", NULL);
    cw_devs_couple(d, firm, "in", cw_devs_add_atomic(d, firm, &manager, NULL, "manager"), "in",
                   NULL);
    cw_devs_end(d);
}

static bool run_until(double end)
{
    cw_options options = cw_default_options();
    options.build = build;
    options.end = end;
    cw_result *result = cw_run(&options);
    bool is_done = result->status == CW_DONE;
    FUZZ_REQUIRE(is_done || strstr(result->message, "refused"));
    cw_result_free(result);
    return is_done;
}

void fuzz_prepare(void)
{
    FUZZ_REQUIRE(run_until(3.5));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input = (cw_bytes){(char *)data, size, size};
    return fuzz_verdict(size && run_until(0.01));
}
