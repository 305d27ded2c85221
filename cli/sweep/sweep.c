/* cli/sweep/sweep.c: the verb, and where its results go. */
#include "sweep.h"

#include "../console.h"
#include "../destination.h"
#include "../files.h"
#include "../signals.h"
#include "../simulate.h"
#include "../verbs.h"
#include "axes.h"
#include "csv.h"
#include "narrator.h"
#include "table.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define TABLE_FILE "table.csv"
#define RUNS_FILE "runs.csv"

typedef void csv_writer(const analysis *found, FILE *out);

static destination csv_of(const request *asked)
{
    return (destination){"--csv", asked->csv_file, TABLE_FILE};
}

static bool csv_writable(const request *asked, const cw_grid *grid)
{
    request listed = *asked; /* so that each file of a list counts as an input */
    listed.params = (words){0};
    for (const cw_axis *axis = grid->axes; axis < grid->axes + grid->axis_count; axis++)
        for (size_t i = 0; asked->csv_file && i < axis->value_count; i++)
            words_add(&listed.params, format("%s=%s", axis->name, axis->values[i]));
    return destination_writable(csv_of(asked), &listed);
}

/* Replaces the file at once or not at all. */
static bool keep_csv(const analysis *found, const char *name, csv_writer *write_csv)
{
    const char *path = format("%s/%s", found->sweep->dir, name);
    const char *draft = format("%s.new", path);
    FILE *out = fopen(draft, "we");
    bool kept = out != NULL;
    if (out) {
        write_csv(found, out);
        kept = !ferror(out);
        kept = fclose(out) == 0 && kept && rename(draft, path) == 0;
    }
    if (!kept) {
        complain("can't write %s: %s", path, strerror(errno));
        (void)remove(draft);
    }
    return kept;
}

static bool send_csv(const analysis *found, destination to)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = must(open_memstream(&text, &size));
    csv_write_table(found, out);
    int error = destination_write(to, must(fclose(out) == 0 ? keep(text) : NULL));
    if (error)
        destination_complain(to, error);
    return !error;
}

/* The files come first, since a reader of standard output may never take its end. */
static bool publish(const request *asked, cw_sweep *sweep)
{
    analysis found;
    bool published = analyse(&found, sweep);
    if (published) {
        destination csv = csv_of(asked);
        if (asked->options.dir)
            published = keep_csv(&found, TABLE_FILE, csv_write_table) &&
                        keep_csv(&found, RUNS_FILE, csv_write_runs);
        if (csv.path && !send_csv(&found, csv))
            published = false;
        if (!destination_is_output(csv))
            table_print(&found);
    }
    free(found.findings);
    if (console_output_failure())
        complain("%s", console_output_failure());
    return published && !console_output_failure();
}

static cw_status conclude(const narrator *voice, const cw_options *options, cw_sweep *sweep)
{
    const request *asked = voice->asked;
    bool lost_results = sweep->status == CW_DONE && !publish(asked, sweep);
    cw_status status = lost_results ? CW_FAILED : sweep->status ? sweep->status : sweep->worst;
    if (sweep->status != CW_DONE)
        complain("%s%s", with_model_named(options, sweep->message),
                 axes_advice(&asked->params, sweep->message));
    if (sweep->started)
        narrate_ending(voice, sweep);
    if (asked->options.dir && sweep->status == CW_DONE && !lost_results && !asked->quiet)
        say("The results are in %s/" TABLE_FILE " and " RUNS_FILE ".", sweep->dir);

    bool wanted = lost_results || status == CW_INTERRUPTED ||
                  (status == CW_FAILED && (sweep->finished || !sweep->temporary));
    if (sweep->dir && wanted)
        say_how_to_resume(asked, sweep->dir);
    cw_sweep_free(sweep, wanted);
    return status;
}

/* `found` is NULL on a resume. */
static cw_status conduct(const request *asked, const model *found, cw_grid grid)
{
    narrator voice = {.asked = asked, .resuming = !found};
    cw_options options = simulate_options(asked);
    options.user = &voice;
    cw_status prepared = lan_prepare(asked, &options);
    if (prepared != CW_DONE)
        return prepared;
    grid.replications = asked->sweep.replications;
    grid.confidence = asked->sweep.confidence;
    cw_sweep_options how = {.grid = grid,
                            .jobs = asked->sweep.jobs,
                            .progress = asked->quiet ? NULL : narrate_progress,
                            .failure = narrate_failure};
    cw_sweep *sweep = (found ? cw_sweep_run : cw_sweep_resume)(&options, &how);
    console_status("");
    return conclude(&voice, &options, sweep);
}

static cw_status sweep_run(request *asked)
{
    cw_grid grid = {0};
    if (!axes_parse(&asked->params, &grid) || !csv_writable(asked, &grid))
        return CW_BAD_INPUT;
    model found;
    cw_status status = simulate_open(asked, &found);
    if (status == CW_DONE)
        status = conduct(asked, &found, grid);
    model_close(&found);
    return status;
}

/* An option of `cwarp resume` that suits only a single run, or NULL. */
static const char *misfit(const request *asked)
{
    if (!isnan(asked->options.end))
        return "--end";
    if (asked->options.max_steps)
        return "--max-steps";
    if (asked->options.checkpoint_every)
        return "--checkpoint-every";
    if (asked->options.keep_checkpoints)
        return "--keep-checkpoints";
    if (asked->into || asked->has_at || asked->drop_commands)
        return asked->into ? "--into" : asked->has_at ? "--at" : "--drop-commands";
    if (asked->options.trace)
        return "--trace";
    if (asked->options.start_paused || asked->options.pace || asked->options.tolerance)
        return asked->options.start_paused ? "--paused"
               : asked->options.pace       ? "--pace"
                                           : "--tolerance";
    if (asked->commands_file)
        return "--commands";
    return asked->summary_file ? "--summary" : NULL;
}

cw_status resume_sweep_or_run(request *asked)
{
    const sweep_request *sweep = &asked->sweep;
    bool is_meant = sweep->replications || sweep->jobs || sweep->confidence || asked->csv_file;
    if (!is_meant && !cw_holds_sweep(asked->operand))
        return simulate_resume(asked);
    if (misfit(asked)) {
        complain("%s is for resuming a single run, not a sweep", misfit(asked));
        return CW_BAD_INPUT;
    }
    asked->options.dir = asked->operand;
    if (!csv_writable(asked, &(cw_grid){0}))
        return CW_BAD_INPUT;
    signals_catch_interrupts();
    return conduct(asked, NULL, (cw_grid){0});
}

static const objection objections[] = {
    {SUMMARY_OPTIONS, "--csv writes its figures, and 'cwarp run' with a point's parameters and "
                      "seed can trace that run"},
    {CHECKPOINT_OPTIONS, "its runs go at full speed, and an unfinished one starts over; use 'cwarp "
                         "run' for one of them"},
    {0},
};

const verb sweep_verb = {
    .name = "sweep",
    .operand = "MODEL",
    .purpose = "run a grid of parameters and seeds, and give the means",
    .details = "A parameter takes a list of values and ranges, as in -p n=1,2,5..8 or\n"
               "-p x=0.1..0.9:0.2. Write a comma within a value as \\,. Every combination is run\n"
               "with each seed from --seed up. --lps and --threads are for each run. Repeating\n"
               "the command with the same --dir, or 'cwarp resume DIR', does the missing runs.\n",
    .groups = COMMON_OPTIONS | INPUT_OPTIONS | CLASS_OPTIONS | DIR_OPTIONS | PLACEMENT_OPTIONS |
              HOST_OPTIONS | SWEEP_OPTIONS | CSV_OPTIONS,
    .repeated_groups = PLACEMENT_OPTIONS | HOST_OPTIONS | SWEEP_OPTIONS | CSV_OPTIONS,
    .objections = objections,
    .act = sweep_run,
    .describe = simulate_describe};
