/* runtime/processes/lookout.c: Words from an LP process to the coordinator. */
#include "runtime/processes/lookout.h"

#include "platform/linux.h"
#include "runtime/processes/lifeline.h"

#include <poll.h>
#include <signal.h>
#include <unistd.h>

enum { PULSES_PER_PATIENCE = 8 };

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

static void pass_on_sighting(void *pulse_is_due, uint32_t lp, const Cwpb__Sighting *sighting)
{
    (void)lp;
    Cwpb__Word word = CWPB__WORD__INIT;
    word.sighting = (Cwpb__Sighting *)sighting;
    if (*(bool *)pulse_is_due || sighting->greedy)
        cw_lifeline_send(&word.base);
}

static void keep_watch(void *argument)
{
    cw_lookout *lookout = argument;
    struct pollfd line = {.fd = STDIN_FILENO, .events = POLLRDHUP};
    double next_pulse = 0;
    double looked = cw_clock();
    do {
        Cwpb__Word word = CWPB__WORD__INIT;
        word.has_terminated = word.terminated = atomic_exchange(&terminated, false);
        bool pulse_is_due = word.terminated || cw_clock() >= next_pulse;
        if (pulse_is_due) {
            cw_lifeline_send(&word.base);
            next_pulse = cw_clock() + lookout->patience / PULSES_PER_PATIENCE;
        }
        cw_take_sightings(&lookout->guard, &looked, pass_on_sighting, &pulse_is_due);
    } while (poll(&line, 1, CW_SIGHTING_MILLISECONDS) <= 0);
    if (line.revents & POLLHUP) /* nobody waits for an orderly end, and a handler may be slow */
        _exit(CW_FAILED);
}

void cw_say_last_words(void *unused, const Cwpb__Crash *crash)
{
    (void)unused;
    Cwpb__Word word = CWPB__WORD__INIT;
    word.crash = (Cwpb__Crash *)crash;
    cw_lifeline_send_last(&word.base);
}

bool cw_lookout_start(cw_lookout *lookout, double patience, cw_problem *problem)
{
    lookout->patience = patience;
    cw_guard_arm(&lookout->guard, cw_say_last_words, NULL);
    return cw_thread_start(&lookout->thread, "lookout", keep_watch, lookout, problem);
}

void cw_lookout_join(cw_lookout *lookout)
{
    cw_thread_join(&lookout->thread);
    cw_guard_disarm(&lookout->guard);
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
