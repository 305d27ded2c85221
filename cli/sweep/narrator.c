/* cli/sweep/narrator.c: progress, failed runs, and the closing words. */
#include "narrator.h"

#include "../console.h"
#include "../files.h"
#include "../numbers.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#define LINE_SECONDS 30 /* between lines of progress in a log */
enum { MOST_FAILURES_TOLD = 100 };

static void show_status(const char *line)
{
    char fitted[MAX_STATUS_WIDTH + 1];
    (void)snprintf(fitted, console_status_width() + 1, "%s", line);
    console_status(fitted);
}

static void say_beginning(const cw_sweep *sweep)
{
    size_t before = sweep->finished_before;
    say("Sweeping %s: %s with %s%s, %s at a time%s.", sweep->model_name,
        counted(sweep->points, "point"), counted(sweep->grid.replications, "seed"),
        sweep->points > 1 ? " each" : "", counted(sweep->jobs, "run"),
        before ? format("; %s of %s done before", with_commas(before), with_commas(sweep->runs))
               : "");
}

void narrate_progress(void *user, const cw_sweep *sweep)
{
    narrator *voice = user;
    char line[2 * MAX_STATUS_WIDTH];
    if (!sweep->started) {
        (void)snprintf(line, sizeof line, "Checking point %zu of %zu", sweep->points_checked + 1,
                       sweep->points);
        show_status(line);
        return;
    }
    if (!voice->has_begun)
        say_beginning(sweep);
    voice->has_begun = true;

    size_t ended = sweep->finished + sweep->failed;
    double recent = (double)(ended - sweep->finished_before);
    double left = recent ? sweep->seconds * (double)(sweep->runs - ended) / recent : 0;
    (void)snprintf(line, sizeof line, "%3zu%%  %zu of %zu runs  %zu failed  %s %s",
                   100 * ended / sweep->runs, ended, sweep->runs, sweep->failed,
                   duration(recent ? left : sweep->seconds).text, recent ? "left" : "so far");
    if (console_status_width()) {
        show_status(line);
    } else if (sweep->seconds >= voice->last_line + LINE_SECONDS && !isatty(STDERR_FILENO)) {
        say("%s", line);
        voice->last_line = sweep->seconds;
    }
}

static void add_option(words *command, const char *name, const char *value)
{
    words_add(command, format(starts_with(value, "--") ? "%s=%s" : "%s %s", name, value));
}

static void add_each(words *command, const char *name, const words *values)
{
    for (size_t i = 0; i < values->count; i++)
        add_option(command, name, shell_quoted(values->items[i]));
}

/* After a resume, the model is the folder's: the user's own may have changed or be far away. */
static const char *repeating_command(const narrator *voice, const cw_sweep *sweep,
                                     const words *params, uint64_t seed)
{
    const request *asked = voice->asked;
    words command = {0};
    words_add(&command, shell_quoted(asked->program));
    words_add(&command, "run");
    words_add(&command, voice->resuming ? shell_quoted(as_operand(sweep->model_copy))
                                        : model_as_typed(asked));
    for (size_t i = 0; i < params->count; i++)
        words_add(&command, format("-p %s", params->items[i]));
    words_add(&command, format("--seed %" PRIu64, seed));
    if (isfinite(sweep->end))
        words_add(&command, format("--end %s", exactly(sweep->end).text));
    if (asked->options.max_steps || voice->resuming)
        words_add(&command, format("--max-steps %" PRIu32, sweep->max_steps));
    add_each(&command, "--class-path", &asked->java.class_path);
    if (asked->java.model_class)
        add_option(&command, "--model-class", shell_quoted(asked->java.model_class));
    words settings = {0};
    words_add_all(&settings, sweep->model_settings);
    add_each(&command, "--jvm", &settings);
    return words_joined(&command, " ");
}

void narrate_failure(void *user, const cw_sweep *sweep, size_t point, const cw_result *result)
{
    if (sweep->failed > MOST_FAILURES_TOLD)
        return;
    words params = {0};
    words varying = {0};
    for (size_t i = 0; i < sweep->grid.axis_count; i++) {
        const cw_axis *axis = &sweep->grid.axes[i];
        const char *param = format("%s=%s", shell_quoted(axis->name),
                                   shell_quoted(cw_grid_value(&sweep->grid, point, i)));
        words_add(&params, param);
        if (axis->value_count > 1)
            words_add(&varying, param);
    }
    words_add(&varying, format("seed %" PRIu64, result->seed));
    complain("the run with %s failed: %s", words_joined(&varying, ", "), result->message);
    say_verbatim(
        format("  To repeat it: %s", repeating_command(user, sweep, &params, result->seed)));
    if (sweep->failed == MOST_FAILURES_TOLD)
        complain("later failures are only counted here; with --dir, runs.csv has them all");
}

void narrate_ending(const narrator *voice, const cw_sweep *sweep)
{
    if (sweep->failed)
        complain("%s of %s failed%s", with_commas(sweep->failed), counted(sweep->runs, "run"),
                 sweep->status == CW_DONE && sweep->finished ? ", and the table is of the others"
                                                             : "");
    if (voice->asked->quiet)
        return;
    size_t before = sweep->finished_before;
    say("%s of %s finished%s in %.3f s.", with_commas(sweep->finished), counted(sweep->runs, "run"),
        before ? format(", %s of them now,", with_commas(sweep->finished - before)) : "",
        sweep->seconds);
    if (sweep->status != CW_DONE)
        return;
    if (sweep->grid.replications == 1)
        say("An interval needs --replications of 2 or more.");
    if (sweep->dropped_output)
        say("The model's output was dropped; a sweep that begins with --dir keeps it.");
}
