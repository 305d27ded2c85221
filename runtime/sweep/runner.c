/* runtime/sweep/runner.c: cw_run, with the model's files turned into messages. */
#include "runtime/sweep/runner.h"

#include "proto/packing.h"
#include "runtime/job.h"
#include "runtime/processes/lifeline.h"
#include "runtime/sweep/grid.h"

#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define LONGEST_PIECE CW_MIB

typedef struct runner {
    const Cwpb__Run *run;
    const char *dir;
    bool has_written; /* in this run */
} runner;

static int send_output(runner *r, const char *name, const char *data, size_t size)
{
    Cwpb__Output output = CWPB__OUTPUT__INIT;
    Cwpb__Word word = CWPB__WORD__INIT;
    output.name = (char *)name;
    word.output = &output;
    if (!r->run->sweep->keeps_output) { /* the coordinator need only know that there was some */
        if (r->has_written)
            return 0;
        size = 0;
    }
    r->has_written = true;
    size_t sent = 0;
    do {
        size_t piece = size - sent < LONGEST_PIECE ? size - sent : LONGEST_PIECE;
        output.text = cw_binary(data + sent, piece);
        if (!cw_lifeline_send(&word.base))
            return EPIPE;
        sent += piece;
    } while (sent < size);
    return 0;
}

static int on_output(void *user, const char *data, size_t size)
{
    return send_output(user, "output.txt", data, size);
}

static int on_file_output(void *user, cw_stream stream, const char *path, const char *data,
                          size_t size)
{
    const char *slash = strrchr(path, '/');
    char *name = cw_text("%u-%.100s", stream, slash ? slash + 1 : path);
    int error = send_output(user, name, data, size);
    free(name);
    return error;
}

static int on_input(void *user, const char *path, char **data, size_t *size)
{
    const runner *r = user;
    return cw_read_kept_input(r->run, r->dir, path, data, size);
}

static void on_warning(void *user, const char *text)
{
    (void)user;
    Cwpb__Word word = CWPB__WORD__INIT;
    word.warning = (char *)text;
    cw_lifeline_send(&word.base);
}

static void send_outcome(uint32_t number, const cw_result *result)
{
    size_t count = result->statistic_count;
    Cwpb__Statistic *statistics = cw_zeroed(count, sizeof *statistics);
    Cwpb__Outcome outcome = CWPB__OUTCOME__INIT;
    outcome.number = number;
    outcome.status = result->status;
    outcome.message = (char *)result->message;
    outcome.fingerprint = result->fingerprint;
    outcome.events = result->events;
    outcome.time = result->time;
    outcome.statistic = cw_zeroed(count, sizeof(Cwpb__Statistic *));
    for (const cw_statistic_result *from = result->statistics; outcome.n_statistic < count;
         from++) {
        Cwpb__Statistic *to = &statistics[outcome.n_statistic];
        cwpb__statistic__init(to);
        to->name = (char *)from->name;
        to->count = from->count;
        to->sum = from->sum;
        to->mean = from->mean;
        to->deviation = from->deviation;
        to->min = from->min;
        to->max = from->max;
        outcome.statistic[outcome.n_statistic++] = to;
    }
    Cwpb__Word word = CWPB__WORD__INIT;
    word.outcome = &outcome;
    cw_lifeline_send(&word.base);
    free(outcome.statistic);
    free(statistics);
}

static void do_errand(const Cwpb__Errand *errand, const cw_grid *grid, cw_options options)
{
    size_t points = cw_grid_points(grid);
    const char **params = cw_grid_params(grid, errand->number % points);
    options.params = params;
    options.seed += errand->number / points;
    options.lps = errand->lps;
    options.threads = errand->threads;
    options.simulated = errand->simulated;
    options.network_seed = errand->network_seed;
    options.sync = errand->sync;
    options.memory = errand->memory;
    options.state_stack = errand->state_stack;
    options.save_every = errand->save_every;
    options.cancellation = errand->cancellation;
    options.gvt = errand->gvt;
    options.state_saving = errand->state_saving;
    options.rebalance = errand->rebalance;
    /* A folder would cost a short run more than all the rest. */
    options.temporary_dir = (errand->lps && !errand->simulated) || errand->state_stack;
    cw_result *result = errand->trial ? cw_describe(&options) : cw_run(&options);
    (void)fflush(NULL); /* the outcome may be this process's last act */
    send_outcome(errand->number, result);
    cw_result_free(result);
    free(params);
}

void cw_runner_serve(const Cwpb__Quarters *quarters, const Cwpb__Ticket *ticket,
                     const cw_options *program)
{
    runner r = {.run = ticket->run, .dir = quarters->dir};
    char *scratch = cw_text("%s/" CW_SWEEP_SCRATCH, quarters->dir);
    if (mkdir(scratch, 0700) == 0 || errno == EEXIST)
        setenv("TMPDIR", scratch, true);
    free(scratch);

    cw_options options = {.model_file = quarters->model_file,
                          .lp_command = program->lp_command,
                          .load = program->load,
                          .patience = ticket->patience,
                          .first_port = (uint16_t)quarters->first_port,
                          .last_port = (uint16_t)quarters->last_port,
                          .user = &r,
                          .output = on_output,
                          .write_output = on_file_output,
                          .read_input = on_input,
                          .warning = on_warning};
    cw_jobs_are_expendable();
    cw_options_as_kept(&options, r.run, NULL);
    cw_grid grid = cw_grid_unpack(r.run->sweep);
    for (Cwpb__Errand *errand; (errand = cw_lifeline_receive(&cwpb__errand__descriptor));) {
        r.has_written = false;
        do_errand(errand, &grid, options);
        cw_unpacked_free(errand);
    }
    _exit(CW_DONE);
}
