/* cli/report.c: the closing summary, for people. */
#include "report.h"

#include "advice.h"
#include "console.h"
#include "numbers.h"
#include "text.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#define ROW "  %-12s "

static const char *why_it_ended(const cw_result *result)
{
    if (result->status == CW_INTERRUPTED)
        return "was interrupted at time";
    if (result->status == CW_MODEL_ERROR)
        return "met a model error at time";
    if (result->status != CW_DONE)
        return "failed at time";
    if (result->ending == CW_REACHED_END)
        return "reached the end time";
    if (result->ending == CW_STOPPED)
        return "was stopped by the model at time";
    return "ran out of events by time";
}

static void report_speed(const cw_result *result)
{
    /* The seconds are this resume's alone, so the rate must count only its events. */
    uint64_t recent = result->events - result->events_resumed;
    double rate = result->seconds > 0 ? (double)recent / result->seconds : 0;
    const char *share = result->events_resumed ? format(", the last %s", with_commas(recent)) : "";
    say(ROW "%s%s in %.3f s (%s events/s)", "events", with_commas(result->events), share,
        result->seconds, abbreviated(rate).text);
}

static void report_rollbacks(const cw_result *result)
{
    double handled = (double)result->events + (double)result->events_rolled_back;
    say(ROW "%s, undoing %s (%.0f%% efficient); %s", "rollbacks", with_commas(result->rollbacks),
        counted(result->events_rolled_back, "event"),
        handled > 0 ? floor(100 * (double)result->events / handled) : 100,
        counted(result->anti_messages, "anti-message"));
    say(ROW "%s saved, %s coasted, %s", "history", counted(result->states_saved, "state"),
        counted(result->events_coasted, "event"), counted(result->gvt_rounds, "GVT round"));
}

static void report_choices(const cw_result *result)
{
    for (size_t i = 0; i < result->choice_count; i++) {
        const cw_choice *choice = &result->choices[i];
        say(ROW "%s from time %.6g: %s", i ? "" : "auto chose", choice->sync, choice->time,
            choice->reason);
    }
    if (result->rates && !strstr(result->choices[result->choice_count - 1].reason, result->rates))
        say(ROW "and kept it: %s", "", result->rates);
}

static void report_protocol(const cw_result *result)
{
    bool breathes = strcmp(result->sync, "breathing") == 0;
    if (breathes || strcmp(result->sync, "timewarp") == 0 || result->rollbacks)
        report_rollbacks(result);
    if (result->cancels_spared)
        say(ROW "%s spared", "laziness", counted(result->cancels_spared, "anti-message"));
    if (strcmp(result->sync, "null-message") == 0)
        say(ROW "%s, %s", "promises", counted(result->null_messages, "null message"),
            counted(result->gvt_rounds, "GVT round"));
    if (result->cycles && !result->choice_count)
        say(ROW "%s, of %.1f events each", "cycles", with_commas(result->cycles),
            (double)result->events / (double)result->cycles);
    if (result->migrations)
        say(ROW "%s, with %s", "migrations", with_commas(result->migrations),
            counted(result->entities_migrated, "move"));
}

static const char *figure(double value)
{
    return isnan(value) ? "-" : format("%.6g", value);
}

static void report_statistics(const cw_result *result)
{
    static const char heading[] = "statistic";
    int width = columns_of(heading);
    for (size_t i = 0; i < result->statistic_count; i++)
        if (columns_of(result->statistics[i].name) > width)
            width = columns_of(result->statistics[i].name);

    say("\n  %-*s %12s %12s %12s %12s %12s", width, heading, "count", "mean", "deviation", "min",
        "max");
    for (size_t i = 0; i < result->statistic_count; i++) {
        const cw_statistic_result *row = &result->statistics[i];
        say("  %s%*s %12s %12s %12s %12s %12s", row->name, width - columns_of(row->name), "",
            with_commas(row->count), figure(row->mean), figure(row->deviation), figure(row->min),
            figure(row->max));
    }
}

void report_run(const cw_result *result, const cw_options *options)
{
    say("%s %s %.15g.", result->model_name, why_it_ended(result), result->time);
    report_speed(result);
    if (result->status == CW_DONE)
        say(ROW "%016" PRIx64, "fingerprint", result->fingerprint);
    say(ROW "%s, %s %s on %s%s", "sync", result->sync, with_commas(result->entities),
        result->entities == 1 ? "entity" : "entities", counted(result->lps, "LP"),
        options->simulated ? " of a pretend network" : "");
    report_choices(result);
    report_protocol(result);
    if (result->checkpoints || result->restarts)
        say(ROW "%s%s", "checkpoints", with_commas(result->checkpoints),
            result->restarts ? format("; restarted %s", counted(result->restarts, "time")) : "");
    if (result->reruns)
        say(ROW "%s without speculating", "reruns", with_commas(result->reruns));
    if (result->status == CW_MODEL_ERROR && strstr(result->message, "crashed with signal"))
        say(ROW "'cwarp check' with the same parameters, --seed and --end looks for its line",
            "crash");
    if (result->statistic_count)
        report_statistics(result);
    if ((result->status == CW_DONE || result->status == CW_INTERRUPTED) && result->attempts == 1)
        advise(result, options);
}
