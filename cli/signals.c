/* cli/signals.c: what signals do to the command. A handler may run on any of a run's threads. */
#include "signals.h"

#include "text.h"

#include <cwarp_run.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

/* `timeout` and its like signal both a process and its group. That is one request, not two. */
#define ECHO_NANOSECONDS 200000000LL

static const int interrupts[] = {SIGINT, SIGTERM, SIGHUP};
static atomic_llong first_interrupt; /* its time; 0 until there is one */

static void on_interrupt(int number)
{
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    long long now = clock.tv_sec * 1000000000LL + clock.tv_nsec;
    long long first = 0;
    if (!atomic_compare_exchange_strong(&first_interrupt, &first, now) && number == SIGINT &&
        now - first > ECHO_NANOSECONDS)
        _exit(CW_INTERRUPTED);
}

void signals_ignore_write_failures(void)
{
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
}

void signals_catch_interrupts(void)
{
    struct sigaction action = {.sa_handler = on_interrupt, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    sigset_t caught;
    sigemptyset(&caught);
    for (size_t i = 0; i < COUNT_OF(interrupts); i++) {
        struct sigaction inherited;
        sigaction(interrupts[i], NULL, &inherited);
        if (interrupts[i] == SIGHUP && inherited.sa_handler == SIG_IGN)
            continue; /* nohup */
        sigaction(interrupts[i], &action, NULL);
        sigaddset(&caught, interrupts[i]);
    }
    pthread_sigmask(SIG_UNBLOCK, &caught, NULL);
    /* If it were inherited as ignored, no child's exit status could be had. */
    (void)signal(SIGCHLD, SIG_DFL);
}

bool signals_interrupted(void)
{
    return atomic_load(&first_interrupt) != 0;
}

void signals_hold_for_exec(void)
{
    sigset_t held;
    sigemptyset(&held);
    for (size_t i = 0; i < COUNT_OF(interrupts); i++)
        sigaddset(&held, interrupts[i]);
    pthread_sigmask(SIG_SETMASK, &held, NULL);
    if (signals_interrupted())
        (void)raise(SIGTERM);
}
