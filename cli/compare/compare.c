/* cli/compare/compare.c: the verb. The heats run one after another, so that each has the machine
 * to itself. */
#include "compare.h"

#include "../console.h"
#include "../destination.h"
#include "../signals.h"
#include "../simulate.h"
#include "../verbs.h"
#include "standings.h"

#include <math.h>
#include <string.h>
#include <sys/stat.h>

#define HOPELESS 20.0 /* times the sequential run's seconds */
#define LEAST_LIMIT_SECONDS 2.0

static const char *const syncs[] = {SEQUENTIAL,     "timewarp",  "breathing", "null-message",
                                    "time-buckets", "colouring", "auto"};

static destination csv_of(const request *asked)
{
    return (destination){"--csv", asked->csv_file, "table.csv"};
}

/* What the sequential heat, which has no placement, would not refuse. */
static const char *objection_to(const request *asked)
{
    const cw_options *options = &asked->options;
    if (options->lps && options->threads)
        return "give --lps or --threads, not both";
    if (options->simulated && !options->lps)
        return "--simulated needs --lps, to say how many LPs to pretend";
    for (size_t i = 0; i < asked->params.count; i++) {
        const char *param = asked->params.items[i];
        struct stat file;
        if (stat(strchr(param, '=') + 1, &file) == 0 && S_ISFIFO(file.st_mode))
            return format("-p %s is a pipe, which only one run could read; give a file", param);
    }
    return NULL;
}

static cw_status explain_no_measure(const request *asked, const heat *sequential)
{
    bool cut_off = sequential->ending == HEAT_CUT_OFF;
    if (!cut_off && sequential->status != CW_INTERRUPTED) {
        complain("%s", sequential->message);
        return sequential->status;
    }
    complain("the sequential run %s at time %.6g, so there is nothing to compare; give %s",
             cut_off ? "met the --time-limit" : "was interrupted", sequential->time,
             isnan(asked->options.end) ? "it an --end" : "an earlier --end");
    return cut_off ? CW_BAD_INPUT : CW_INTERRUPTED;
}

static cw_status run_heats(request *asked)
{
    heat heats[COUNT_OF(syncs)];
    heat_run(heats, asked, syncs[0], asked->time_limit ? asked->time_limit : INFINITY);
    if (!heat_is_done(heats))
        return explain_no_measure(asked, heats);
    if (!asked->options.lps && !asked->options.threads)
        asked->options.threads = (unsigned)fmin(fmax(heats->cores, 2), CW_MAX_LPS);
    double limit = asked->time_limit ? asked->time_limit
                                     : fmax(HOPELESS * heats->seconds, LEAST_LIMIT_SECONDS);

    destination csv = csv_of(asked);
    size_t count = 0;
    for (; count < COUNT_OF(syncs) && !signals_interrupted() && !console_output_failure();
         count++) {
        if (count)
            heat_run(&heats[count], asked, syncs[count], limit);
        if (!destination_is_output(csv))
            standings_print_row(heats, count);
    }
    int error = csv.path ? destination_write(csv, standings_csv(heats, count)) : 0;
    if (error)
        destination_complain(csv, error);
    cw_status status = standings_conclude(asked, heats, count);
    return signals_interrupted() ? CW_INTERRUPTED : !status && error ? CW_FAILED : status;
}

static cw_status compare(request *asked)
{
    const char *problem = objection_to(asked);
    if (problem)
        complain("%s", problem);
    if (problem || !destination_writable(csv_of(asked), asked))
        return CW_BAD_INPUT;
    model found;
    cw_status status = simulate_open(asked, &found);
    if (status == CW_DONE)
        status = run_heats(asked);
    model_close(&found);
    return status;
}

static const objection objections[] = {
    {SUMMARY_OPTIONS, "--csv writes its figures, and 'cwarp run --sync NAME' can trace a protocol"},
    {SYNC_OPTIONS, "it tries every protocol"},
    {DIR_OPTIONS, "it keeps none of its runs"},
    {CHECKPOINT_OPTIONS, "its runs go at full speed, and none is kept; use 'cwarp run'"},
    {HOST_OPTIONS, "it runs on this machine; on hosts, 'cwarp run --sync auto' measures"},
    {0},
};

const verb compare_verb = {
    .name = "compare",
    .operand = "MODEL",
    .purpose = "run a model under every protocol, and name the fastest",
    .details = "Without --lps or --threads it takes a thread for each core, and at least 2. The\n"
               "model's output is left out. The exit status is 1 if the fingerprints differ.\n",
    .groups =
        COMMON_OPTIONS | INPUT_OPTIONS | CLASS_OPTIONS | LP_OPTIONS | CSV_OPTIONS | COMPARE_OPTIONS,
    .objections = objections,
    .act = compare,
    .take_over = heat_take_over,
    .describe = simulate_describe};
