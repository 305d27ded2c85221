/* cli/compare/heat.c: both ends of the pipe. The child's standard output is a series of `heat`
 * records, each of which replaces the last. */
#include "heat.h"

#include "../console.h"
#include "../files.h"
#include "../numbers.h"
#include "../signals.h"
#include "../simulate.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define HEAT_VARIABLE "CWARP_HEAT" /* "SYNC THREADS", which outlasts starting over */
#define START_UP_SECONDS 120.0     /* beyond the limit, for a run that never gets going */
#define HINT_SECONDS 5.0
#define POLL_MILLISECONDS 20

#define SET_TEXT(member, ...) ((void)snprintf(member, sizeof(member), __VA_ARGS__))

/* ---- The child ---- */

static int drop_output(void *user, const char *data, size_t size)
{
    (void)user, (void)data, (void)size;
    return 0;
}

static int drop_file(void *user, cw_stream stream, const char *path, const char *data, size_t size)
{
    (void)stream, (void)path;
    return drop_output(user, data, size);
}

static void send_record(const heat *ran)
{
    (void)console_output((const char *)ran, sizeof *ran);
}

/* Every heat gets Time Warp's options, so it is no news that some have no use for them. */
static void on_warning(void *user, const char *text)
{
    heat *ran = user;
    bool is_expected = strstr(text, " has no effect, ") && strcmp(ran->sync, "timewarp") != 0;
    if (!*ran->warning && !is_expected)
        SET_TEXT(ran->warning, "%s", text);
}

static void on_progress(void *user, const cw_progress *progress)
{
    heat *ran = user;
    ran->time = progress->gvt;
    ran->seconds = progress->seconds;
    send_record(ran);
}

static void take_figures(heat *ran, const cw_options *options, const cw_result *result)
{
    ran->ending = HEAT_ENDED;
    ran->status = result->status;
    ran->time = result->time;
    ran->seconds = result->seconds;
    ran->fingerprint = result->fingerprint;
    ran->events = result->events;
    ran->rollbacks = result->rollbacks;
    ran->anti_messages = result->anti_messages;
    ran->null_messages = result->null_messages;
    /* After a recovery the null messages include earlier attempts', and the others don't. */
    uint64_t all = result->lp_messages + result->gvt_messages;
    ran->other_messages = all > result->null_messages ? all - result->null_messages : 0;
    ran->cores = result->cores;
    SET_TEXT(ran->choice, "%s", result->choice_count ? result->sync : "");
    SET_TEXT(ran->message, "%s", with_model_named(options, result->message));
}

static cw_status simulate(const request *asked, const char *sync,
                          cw_result *(*call)(const cw_options *))
{
    (void)prctl(PR_SET_PDEATHSIG, SIGKILL);
    heat ran = {0};
    SET_TEXT(ran.sync, "%s", sync);
    cw_options options = simulate_options(asked);
    options.sync = sync;
    if (strcmp(sync, SEQUENTIAL) == 0) {
        options.lps = options.threads = 0;
        options.simulated = false;
    }
    options.checkpoint_every = INFINITY;
    options.user = &ran;
    options.output = drop_output;
    options.write_output = drop_file;
    options.warning = on_warning;
    options.progress = on_progress;
    options.interrupted = NULL; /* there is nothing to keep, so the parent just kills us */
    cw_result *result = call(&options);
    take_figures(&ran, &options, result);
    send_record(&ran);
    cw_result_free(result);
    return ran.status;
}

cw_status heat_take_over(request *asked, int handover)
{
    const char *setting = variable(HEAT_VARIABLE);
    const char *blank = setting ? strchr(setting, ' ') : NULL;
    if (!blank)
        return CW_FAILED;
    asked->options.threads = (unsigned)strtoul(blank + 1, NULL, 10);
    asked->options.handover = handover;
    asked->options.model_settings = NULL; /* the run's folder has them */
    return simulate(asked, format("%.*s", (int)(blank - setting), setting), cw_resume);
}

static _Noreturn void become_child(const request *asked, const char *sync, const char *folder,
                                   int records)
{
    if (dup3(records, console_output_descriptor(), O_CLOEXEC) < 0 ||
        setenv("TMPDIR", folder, 1) != 0 ||
        setenv(HEAT_VARIABLE, format("%s %u", sync, asked->options.threads), 1) != 0)
        _exit(CW_FAILED);
    cw_status status = simulate(asked, sync, cw_run);
    (void)fflush(NULL);
    _exit((int)status);
}

/* ---- The parent ---- */

/* False at the end of the pipe. */
static bool receive_record(heat *ran, int records)
{
    heat fresh;
    for (size_t got = 0; got < sizeof fresh;) {
        ssize_t count = read(records, (char *)&fresh + got, sizeof fresh - got);
        if (count <= 0)
            return false;
        got += (size_t)count;
    }
    *ran = fresh;
    return true;
}

static void show_progress(const heat *ran)
{
    char line[MAX_STATUS_WIDTH + 1];
    SET_TEXT(line, "%s  GVT %.6g  %s so far", ran->sync, ran->time, duration(ran->seconds).text);
    line[console_status_width()] = '\0';
    console_status(line);
}

static void end_badly(heat *ran, cw_status status, const char *cause)
{
    ran->ending = HEAT_ENDED;
    ran->status = status;
    SET_TEXT(ran->message, "%s", cause);
}

/* Returns with the heat still running only if its process has died. */
static void follow(heat *ran, const request *asked, int records, double most_seconds)
{
    bool may_be_endless = isnan(asked->options.end) && isinf(most_seconds) && !asked->quiet;
    double forked = seconds_now();
    double began = forked + START_UP_SECONDS;
    while (ran->ending == HEAT_RUNNING) {
        if (poll(&(struct pollfd){records, POLLIN, 0}, 1, POLL_MILLISECONDS) > 0) {
            if (!receive_record(ran, records) || ran->ending != HEAT_RUNNING)
                break;
            began = fmin(began, seconds_now() - ran->seconds);
            if (!asked->quiet)
                show_progress(ran);
        }
        double now = seconds_now();
        if (signals_interrupted()) {
            end_badly(ran, CW_INTERRUPTED, "interrupted");
        } else if (now - began > most_seconds) {
            ran->ending = HEAT_CUT_OFF;
            ran->seconds = most_seconds;
        } else if (may_be_endless && now - forked > HINT_SECONDS) {
            say("The sequential run is still going. If the model never ends by itself, press "
                "Ctrl-C and give --end.");
            may_be_endless = false;
        }
    }
    console_status("");
}

static void reap(heat *ran, pid_t child)
{
    int status = 0;
    struct rusage usage = {0};
    kill(child, SIGKILL); /* its LP processes go with it */
    while (wait4(child, &status, 0, &usage) < 0 && errno == EINTR)
        continue;
    ran->peak_bytes = (uint64_t)usage.ru_maxrss * 1024;
    if (ran->ending != HEAT_RUNNING)
        return;
    if (signals_interrupted())
        end_badly(ran, CW_INTERRUPTED, "interrupted");
    else if (WIFSIGNALED(status))
        end_badly(ran, CW_FAILED, format("its process died: %s", strsignal(WTERMSIG(status))));
    else
        end_badly(ran, WEXITSTATUS(status) == CW_BAD_INPUT ? CW_BAD_INPUT : CW_FAILED,
                  format("its process exited with status %d", WEXITSTATUS(status)));
}

void heat_run(heat *ran, const request *asked, const char *sync, double most_seconds)
{
    *ran = (heat){0};
    SET_TEXT(ran->sync, "%s", sync);
    const char *temporary = variable("TMPDIR") ? variable("TMPDIR") : "/tmp";
    char *folder = format("%s/cwarp-compare-XXXXXX", temporary);
    if (!mkdtemp(folder)) {
        end_badly(ran, CW_FAILED,
                  format("can't make a folder in %s: %s", temporary, strerror(errno)));
        return;
    }
    int ends[2] = {-1, -1};
    pid_t child = pipe2(ends, O_CLOEXEC) == 0 ? fork() : -1;
    if (child == 0) {
        close(ends[0]);
        become_child(asked, sync, folder, ends[1]);
    }
    if (child < 0)
        end_badly(ran, CW_FAILED, format("can't start a process: %s", strerror(errno)));
    if (ends[1] >= 0)
        close(ends[1]);
    if (child > 0) {
        follow(ran, asked, ends[0], most_seconds);
        reap(ran, child);
    }
    if (ends[0] >= 0)
        close(ends[0]);
    remove_tree(folder);
}
