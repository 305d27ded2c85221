/* cli/simulate.c: the verbs that hand a model to the library, and what they say afterwards. */
#include "simulate.h"

#include "console.h"
#include "crash.h"
#include "destination.h"
#include "files.h"
#include "help/help.h"
#include "kit_build.h"
#include "model.h"
#include "progress.h"
#include "recode.h"
#include "report.h"
#include "signals.h"
#include "summary.h"
#include "verbs.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef cw_result *library_call(const cw_options *options);
/* Tells the user of a result, and returns the exit status. */
typedef cw_status conclusion(const request *asked, const cw_result *result);

static int on_output(void *user, const char *data, size_t size)
{
    (void)user;
    int error = console_output(data, size);
    /* Ctrl-C also kills the reader of our pipe, and a hang-up takes the terminal away. Neither
     * may cost the checkpoint; the run's folder has the output. */
    bool reader_gone = error == EPIPE || error == EIO;
    return reader_gone && signals_interrupted() ? 0 : error;
}

static void on_warning(void *user, const char *text)
{
    (void)user;
    warn_user("%s", text);
}

static void on_progress(void *user, const cw_progress *progress)
{
    (void)user;
    progress_show(progress);
}

static bool on_poll(void *user)
{
    (void)user;
    return signals_interrupted();
}

static const char *resume_command(const request *asked, const char *dir)
{
    words command = {0};
    words_add(&command, shell_quoted(asked->program));
    words_add(&command, "resume");
    words_add(&command, shell_quoted(as_operand(dir)));
    words_add_all(&command, words_array(&asked->to_repeat));
    return words_joined(&command, " ");
}

void say_how_to_resume(const request *asked, const char *dir)
{
    say("To continue from the last checkpoint:");
    say_verbatim(format("  %s", resume_command(asked, dir)));
}

const char *with_model_named(const cw_options *options, const char *message)
{
    const char *file = options->model_file ? strstr(message, options->model_file) : NULL;
    if (!file)
        return message;
    return format("%.*s%s%s", (int)(file - message), message, options->model_name,
                  file + strlen(options->model_file));
}

cw_options simulate_options(const request *asked)
{
    words lp_command = {0};
    words_add_all(&lp_command, (const char *[]){own_executable(), SERVE_LP_VERB, NULL});
    cw_options options = asked->options;
    options.lp_command = words_array(&lp_command);
    options.load = model_load;
    options.build_kit = kit_build_here;
    options.temporary_dir = options.steerable = true;
    options.output = on_output;
    options.warning = on_warning;
    options.progress = asked->quiet ? NULL : on_progress;
    options.interrupted = on_poll;
    options.start_over = crash_start_over;
    return options;
}

cw_status simulate_open(request *asked, model *found)
{
    signals_catch_interrupts();
    cw_status status = model_open(found, asked->operand, &asked->arguments, &asked->java);
    asked->options.model_name = asked->operand;
    asked->options.model_file = found->file;
    asked->options.model_kind = found->kind;
    asked->options.model_source = found->source;
    asked->options.model_parts = words_array(&found->parts);
    asked->options.model_kit = found->kit;
    return status;
}

static cw_status call_library(const request *asked, library_call *call, conclusion *conclude)
{
    cw_options options = simulate_options(asked);
    cw_status prepared = lan_prepare(asked, &options);
    if (prepared != CW_DONE)
        return prepared;
    cw_fork from = {asked->operand, asked->has_at ? asked->at : NAN, asked->drop_commands};
    cw_result *result =
        asked->into && !options.handover ? cw_branch(&options, from) : call(&options);
    kit_forget();
    console_status("");
    cw_result shown = *result;
    if (shown.status == CW_BAD_INPUT)
        shown.message = with_model_named(&options, shown.message);
    cw_status status = conclude(asked, &shown);
    cw_result_free(result);
    return status;
}

static cw_status call_with_model(request *asked, library_call *call, conclusion *conclude)
{
    model found;
    cw_status status = simulate_open(asked, &found);
    if (status == CW_DONE)
        status = call_library(asked, call, conclude);
    model_close(&found);
    return status;
}

static cw_status conclude_run(const request *asked, const cw_result *result)
{
    cw_result outcome = *result;
    const char *output_failure = console_output_failure();
    if (output_failure && (outcome.status == CW_DONE || outcome.status == CW_FAILED)) {
        outcome.status = CW_FAILED;
        outcome.message = output_failure;
    }
    /* First, since standard error may block, or be the last thing that a script waits for. */
    int summary_error =
        outcome.started && asked->summary_file ? summary_write(asked->summary_file, &outcome) : 0;

    bool reported = outcome.started && !asked->quiet;
    if (reported)
        report_run(&outcome, &asked->options);
    if (summary_error)
        summary_complain(asked->summary_file, summary_error);
    if (outcome.status != CW_DONE && !(reported && outcome.status == CW_INTERRUPTED))
        complain("%s", outcome.message);
    if (outcome.dir && output_failure)
        say("The output so far is in %s/output.txt", outcome.dir);
    if (outcome.dir && (outcome.status == CW_INTERRUPTED || outcome.status == CW_FAILED))
        say_how_to_resume(asked, outcome.dir);
    return outcome.status == CW_DONE && summary_error ? CW_FAILED : outcome.status;
}

static bool results_writable(const request *asked)
{
    destination trace = {"--trace", asked->options.trace, "run.trace"};
    if (destination_is_output(trace)) {
        complain("--trace %s would mix the trace with the model's output", trace.path);
        return false;
    }
    if (destination_is_at(trace, asked->summary_file)) {
        complain("--trace and --summary both name %s", trace.path);
        return false;
    }
    return summary_writable(asked) && destination_writable(trace, asked);
}

static bool read_commands(request *asked)
{
    const char *path = asked->commands_file;
    if (!path)
        return true;
    const char *cause;
    const char *text = recode_file(path, &cause);
    if (!text) {
        complain("can't read %s: %s", path, cause);
        return false;
    }
    cw_file *file = keep(cw_allocate(sizeof *file));
    *file = (cw_file){path, text, strlen(text)};
    asked->options.commands = file;
    return true;
}

cw_status simulate_run(request *asked)
{
    if (!results_writable(asked) || !read_commands(asked))
        return CW_BAD_INPUT;
    return call_with_model(asked, cw_run, conclude_run);
}

cw_status simulate_resume(request *asked)
{
    if (!asked->into && (asked->has_at || asked->drop_commands)) {
        complain("%s makes a branch, so it needs --into NEW, the branch's folder",
                 asked->has_at ? "--at" : "--drop-commands");
        return CW_BAD_INPUT;
    }
    asked->options.dir = asked->into ? asked->into : asked->operand;
    if (!results_writable(asked) || !read_commands(asked))
        return CW_BAD_INPUT;
    signals_catch_interrupts();
    return call_library(asked, cw_resume, conclude_run);
}

cw_status simulate_take_over(request *asked, int handover)
{
    asked->options.handover = handover;
    asked->lan = (lan_request){0};           /* with hosts, only a crash in build comes here */
    if (asked->verb->groups & INPUT_OPTIONS) /* it began the run, whose folder has them */
        asked->options.model_settings = NULL;
    signals_catch_interrupts();
    return call_library(asked, cw_resume, conclude_run);
}

static cw_status conclude_check(const request *asked, const cw_result *result)
{
    if (result->status != CW_DONE && result->status != CW_MODEL_ERROR)
        complain("%s", result->message);
    else if (result->status == CW_MODEL_ERROR || !asked->quiet)
        say("%s", result->message);
    return result->status;
}

cw_status simulate_check(request *asked)
{
    return call_with_model(asked, cw_check, conclude_check);
}

static cw_status conclude_description(const request *asked, const cw_result *result)
{
    /* A refusal for want of a parameter is the very case for help. One with no parameters to show
     * for it is more likely a model that would not load. */
    if (result->status != CW_DONE && result->parameter_count == 0) {
        complain("%s", result->message);
        return result->status;
    }
    help_print_for_model(asked, result);
    return CW_DONE;
}

cw_status simulate_describe(request *asked)
{
    return call_with_model(asked, cw_describe, conclude_description);
}
