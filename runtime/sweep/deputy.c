/* runtime/sweep/deputy.c: starting runners, and passing on what they say. */
#include "runtime/sweep/deputy.h"

#include "platform/linux.h"
#include "proto/packing.h"
#include "runtime/processes/children.h"
#include "runtime/processes/lifeline.h"
#include "runtime/recovery/crash.h"
#include "runtime/sweep/runner.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

/* A shared object gets a new process for each run, so that none sees what another left in a static.
 * A JVM is too slow to start for that, and loads each run's classes afresh instead. It is replaced
 * at this age, since code that has served other runs is compiled less well. */
#define LOADER_LIFE_SECONDS 5.0
enum { PULSES_PER_PATIENCE = 8 };

typedef struct deputy {
    const Cwpb__Quarters *quarters;
    const Cwpb__Ticket *ticket;
    const cw_options *program;
    pid_t runner; /* 0 for none */
    cw_lifeline line;
    double runner_began;
    bool busy;
    uint32_t number; /* of the run, if so */
} deputy;

/* Answers for a runner that can't. Takes over the message. */
static void report_failure(deputy *d, bool own_doing, char *message)
{
    Cwpb__Outcome outcome = CWPB__OUTCOME__INIT;
    outcome.number = d->number;
    outcome.status = own_doing ? CW_MODEL_ERROR : CW_FAILED;
    outcome.has_crashed = outcome.crashed = own_doing;
    outcome.message = message;
    Cwpb__Word word = CWPB__WORD__INIT;
    word.outcome = &outcome;
    cw_lifeline_send(&word.base);
    free(outcome.message);
    d->busy = false;
}

static bool start_runner(deputy *d)
{
    pid_t self = getpid();
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return false;
    pid_t child = fork();
    if (child == 0) {
        cw_die_with(self);
        dup3(ends[1], STDIN_FILENO, O_CLOEXEC);
        cw_close_files_from(STDERR_FILENO + 1);
        cw_runner_serve(d->quarters, d->ticket, d->program);
    }
    close(ends[1]);
    if (child < 0) {
        close(ends[0]);
        return false;
    }
    d->runner = child;
    d->line = (cw_lifeline){.socket = ends[0]};
    d->runner_began = cw_clock();
    return true;
}

static void end_runner(deputy *d)
{
    cw_death death = cw_child_reap(d->runner);
    d->runner = 0;
    cw_lifeline_close(&d->line);
    if (d->busy)
        report_failure(
            d, death.own_doing,
            cw_text("%s: %s",
                    death.own_doing ? "the model ended its process" : "the run was killed",
                    death.text));
    free(death.text);
}

static bool take_errand(deputy *d)
{
    Cwpb__Errand *errand = cw_lifeline_receive(&cwpb__errand__descriptor);
    if (!errand)
        return false;
    d->busy = true;
    d->number = errand->number;
    if (d->runner || start_runner(d))
        cw_lifeline_put(&d->line, &errand->base); /* it fits the socket's buffer */
    else
        report_failure(d, false, cw_text("can't start a process: %s", strerror(errno)));
    cw_unpacked_free(errand);
    return true;
}

/* Only whole Words go on, so a runner's death can't garble the lifeline. */
static void relay(deputy *d)
{
    bool heard = false;
    Cwpb__Word *word = cw_lifeline_take(&d->line, &heard);
    bool spent = d->line.broken || (word && word->crash);
    if (word && word->crash && d->busy)
        report_failure(d, true, cw_describe_crash(word->crash));
    else if (word && !word->crash)
        cw_lifeline_send(&word->base);
    if (word && word->outcome) {
        d->busy = false;
        spent = !d->ticket->run->model_kind || word->outcome->status != CW_DONE ||
                cw_clock() - d->runner_began > LOADER_LIFE_SECONDS;
    }
    cw_unpacked_free(word);
    if (spent)
        end_runner(d);
}

void cw_deputy_serve(const Cwpb__Quarters *quarters, const Cwpb__Ticket *ticket,
                     const cw_options *program)
{
    deputy d = {quarters, ticket, program, .line.socket = -1};
    const Cwpb__Word pulse = CWPB__WORD__INIT;
    int pulse_milliseconds = (int)(1000 * fmin(ticket->patience / PULSES_PER_PATIENCE, 1));
    for (bool wanted = true; wanted;) {
        struct pollfd ends[] = {{STDIN_FILENO, POLLIN, 0}, {d.line.socket, POLLIN, 0}};
        if (poll(ends, 2, pulse_milliseconds) == 0)
            cw_lifeline_send(&pulse.base);
        if (ends[1].revents)
            relay(&d);
        if (ends[0].revents)
            wanted = take_errand(&d);
    }
    if (d.runner)
        end_runner(&d);
    _exit(CW_DONE);
}
