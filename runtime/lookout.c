/* runtime/lookout.c: Words from an LP process to the coordinator. */
#include "runtime/lookout.h"

#include "platform/linux.h"
#include "runtime/lifeline.h"

#include <poll.h>
#include <signal.h>
#include <unistd.h>

enum { PULSES_PER_PATIENCE = 8, LOOK_MILLISECONDS = 100 };

static atomic_bool terminated;

static void note_termination(int signal_number)
{
    (void)signal_number;
    terminated = true;
}

void cw_lookout_pass_on_termination(void)
{
    struct sigaction action = {.sa_handler = note_termination, .sa_flags = SA_RESTART};
    sigaction(SIGTERM, &action, NULL);
}

static void keep_watch(void *argument)
{
    const cw_lookout *lookout = argument;
    struct pollfd line = {.fd = STDIN_FILENO, .events = POLLRDHUP};
    double next_pulse = 0;
    do {
        Cwpb__Word word = CWPB__WORD__INIT;
        word.has_terminated = word.terminated = atomic_exchange(&terminated, false);
        if (word.terminated || cw_clock() >= next_pulse) {
            cw_lifeline_send(&word.base);
            next_pulse = cw_clock() + lookout->patience / PULSES_PER_PATIENCE;
        }
    } while (poll(&line, 1, LOOK_MILLISECONDS) <= 0);
}

bool cw_lookout_start(cw_lookout *lookout, double patience, cw_problem *problem)
{
    lookout->patience = patience;
    return cw_thread_start(&lookout->thread, "lookout", keep_watch, lookout, problem);
}

void cw_lookout_join(cw_lookout *lookout)
{
    cw_thread_join(&lookout->thread);
}

static void warn(void *context, const char *text)
{
    (void)context;
    Cwpb__Word word = CWPB__WORD__INIT;
    word.warning = (char *)text;
    cw_lifeline_send(&word.base);
}

static void complain_of(void *context, uint32_t peer)
{
    (void)context;
    Cwpb__Word word = CWPB__WORD__INIT;
    word.has_unreachable = true;
    word.unreachable = peer;
    if (peer != CW_MASTER) /* it may only be waiting to write output, and it judges for itself */
        cw_lifeline_send(&word.base);
}

cw_node_owner cw_lookout_node_owner(double patience)
{
    return (cw_node_owner){NULL, warn, complain_of, patience};
}

void cw_lookout_give_up(const cw_problem *problem)
{
    Cwpb__Word word = CWPB__WORD__INIT;
    Cwpb__Problem packed = CWPB__PROBLEM__INIT;
    packed.status = problem->status;
    packed.text = problem->text;
    word.problem = &packed;
    cw_lifeline_send(&word.base);
}
