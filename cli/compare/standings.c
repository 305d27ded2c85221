/* cli/compare/standings.c: what became of each heat. */
#include "standings.h"

#include "../console.h"
#include "../csv.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#define ROW "%-12s %9s %8s %11s %13s %13s %14s %11s%s\n"
#define MIB (1024.0 * 1024)
#define TOO_BRIEF_SECONDS 0.2 /* for "auto" to finish its trials, and for times to repeat */

typedef enum verdict { AGREES, DIFFERS, LEFT_OUT, CUT_OFF, ERRED, FAILED, INTERRUPTED } verdict;

static const char *const verdict_names[] = {"done",        "differs", "left out",   "cut off",
                                            "model error", "failed",  "interrupted"};

static verdict verdict_on(const heat *ran, const heat *sequential)
{
    if (ran->ending == HEAT_CUT_OFF)
        return CUT_OFF;
    switch (ran->status) {
    case CW_DONE:
        return ran->fingerprint == sequential->fingerprint ? AGREES : DIFFERS;
    case CW_MODEL_ERROR:
        return ERRED;
    case CW_BAD_INPUT:
        return LEFT_OUT;
    case CW_INTERRUPTED:
        return INTERRUPTED;
    default:
        return FAILED;
    }
}

static double speed_up(const heat *ran, const heat *sequential)
{
    return ran->seconds > 0 ? sequential->seconds / ran->seconds : NAN;
}

static const char *note_on(const heat *ran, const heat *sequential)
{
    if (ran->ending == HEAT_CUT_OFF)
        return format("after %.3g s it had reached time %.6g of %.6g", ran->seconds, ran->time,
                      sequential->time);
    const char *option = format("--sync %s ", ran->sync); /* which the user never typed */
    if (starts_with(ran->message, option))
        return format("it %s", ran->message + strlen(option));
    if (ran->status != CW_DONE)
        return ran->status == CW_INTERRUPTED ? "" : ran->message;
    return *ran->choice ? format("chose %s", ran->choice) : "";
}

void standings_print_row(const heat *heats, size_t row)
{
    const heat *ran = &heats[row];
    verdict found = verdict_on(ran, heats);
    const char *note = note_on(ran, heats);
    if (row == 0)
        print(ROW, "protocol", "seconds", "speed-up", "rollbacks", "anti-messages", "null messages",
              "other messages", "memory", "");
    if (!heat_is_done(ran)) {
        print("%-12s %s%s%.*s\n", ran->sync, verdict_names[found], *note ? ": " : "",
              (int)strcspn(note, "\n"), note);
        return;
    }
    note = found == DIFFERS ? "DIFFERS" : note;
    double gain = speed_up(ran, heats);
    print(ROW, ran->sync, format("%.3f", ran->seconds), isnan(gain) ? "-" : format("%.2f", gain),
          with_commas(ran->rollbacks), with_commas(ran->anti_messages),
          with_commas(ran->null_messages), with_commas(ran->other_messages),
          format("%.1f MiB", (double)ran->peak_bytes / MIB), *note ? format("  %s", note) : "");
}

const char *standings_csv(const heat *heats, size_t count)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = must(open_memstream(&text, &size));
    (void)fputs("sync,outcome,seconds,speed_up,events,rollbacks,anti_messages,null_messages,"
                "other_messages,peak_bytes,fingerprint,note" END_OF_ROW,
                out);
    for (const heat *ran = heats; ran < heats + count; ran++) {
        bool done = heat_is_done(ran);
        const double figures[] = {ran->seconds,
                                  speed_up(ran, heats),
                                  (double)ran->events,
                                  (double)ran->rollbacks,
                                  (double)ran->anti_messages,
                                  (double)ran->null_messages,
                                  (double)ran->other_messages,
                                  (double)ran->peak_bytes};
        (void)fputs(ran->sync, out);
        csv_put_text(out, verdict_names[verdict_on(ran, heats)]);
        for (size_t i = 0; i < COUNT_OF(figures); i++)
            csv_put_number(out, done ? figures[i] : NAN);
        csv_put_text(out, done ? format("%016" PRIx64, ran->fingerprint) : "");
        csv_put_text(out, note_on(ran, heats));
        (void)fputs(END_OF_ROW, out);
    }
    return must(fclose(out) == 0 ? keep(text) : NULL);
}

static void name_fastest(const request *asked, const heat *heats, size_t count)
{
    const heat *best = heats;
    size_t finished = 0;
    for (const heat *ran = heats; ran < heats + count; ran++) {
        finished += heat_is_done(ran);
        if (heat_is_done(ran) && ran->seconds < best->seconds)
            best = ran;
    }
    const cw_options *options = &asked->options;
    const char *placement =
        options->lps ? format("--lps %u", options->lps) : format("--threads %u", options->threads);
    say("\n%s of %s, with the fingerprint %016" PRIx64 ".", counted(finished, "run"),
        counted(heats->events, "event"), heats->fingerprint);
    if (options->simulated)
        say("A pretend network runs in one thread, so only the counts can be compared.");
    else if (best == heats)
        say("Fastest: a sequential run. No protocol gained from %s.", placement);
    else
        say("Fastest: --sync %s %s, at %.2f times the sequential speed.", best->sync, placement,
            speed_up(best, heats));
    if (!options->simulated && heats->seconds < TOO_BRIEF_SECONDS)
        say("Runs this brief vary much; for times to rely on, make the sequential one last a "
            "second.");
}

static void pass_on_warnings(const heat *heats, size_t count)
{
    words said = {0};
    for (const heat *ran = heats; ran < heats + count; ran++) {
        if (*ran->warning && !words_contain(&said, ran->warning))
            warn_user("%s", ran->warning);
        words_add(&said, ran->warning);
    }
}

cw_status standings_conclude(const request *asked, const heat *heats, size_t count)
{
    pass_on_warnings(heats, count);
    bool differs = false;
    bool failed = false;
    for (const heat *ran = heats; ran < heats + count; ran++) {
        verdict found = verdict_on(ran, heats);
        if (found == DIFFERS)
            complain("under %s the fingerprint is %016" PRIx64 ", not the sequential %016" PRIx64,
                     ran->sync, ran->fingerprint, heats->fingerprint);
        if (found == ERRED || found == FAILED)
            complain("under %s: %s", ran->sync, ran->message);
        differs |= found == DIFFERS || found == ERRED;
        failed |= found == FAILED;
    }
    if (differs)
        say("The runs disagree, so the model depends on something outside its entities' states. "
            "'cwarp check %s' looks for it.",
            model_as_typed(asked));
    else if (!asked->quiet)
        name_fastest(asked, heats, count);
    return differs ? CW_MODEL_ERROR : failed ? CW_FAILED : CW_DONE;
}
