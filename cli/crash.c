/* cli/crash.c: last words. They may come on any thread, with the heap in ruins, so all text is
 * made beforehand. */
#include "crash.h"

#include "files.h"
#include "text.h"

#include <cwarp_run.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SPARE_STACK_BYTES = 64 << 10 };

static const int crashes[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
static const char *_Atomic last_advice; /* NULL unless a run is being watched */

static bool explain(const char *cause)
{
    const char *advice = atomic_exchange(&last_advice, NULL);
    if (advice) {
        (void)write_all(STDERR_FILENO, cause, strlen(cause));
        (void)write_all(STDERR_FILENO, advice, strlen(advice));
    }
    return advice != NULL;
}

static void on_crash(int number)
{
    explain("\ncwarp: the run crashed. To see where, run it under gdb --args.\n");
    (void)raise(number);
}

static void on_early_exit(void)
{
    if (explain("\ncwarp: the model called exit. To end a run, use cw_stop or cw_fail.\n"))
        _exit(CW_FAILED);
}

void crash_watch(const char *advice)
{
    static char spare_stack[SPARE_STACK_BYTES]; /* for after an endless recursion */
    stack_t stack;
    if (sigaltstack(NULL, &stack) == 0 && (stack.ss_flags & SS_DISABLE))
        sigaltstack(&(stack_t){.ss_sp = spare_stack, .ss_size = sizeof spare_stack}, NULL);

    struct sigaction action = {.sa_handler = on_crash, .sa_flags = SA_ONSTACK | SA_RESETHAND};
    sigemptyset(&action.sa_mask);
    for (size_t i = 0; i < COUNT_OF(crashes); i++) {
        struct sigaction present;
        sigaction(crashes[i], NULL, &present);
        if (present.sa_handler == SIG_DFL) /* a sanitizer's handler tells more */
            sigaction(crashes[i], &action, NULL);
    }
    (void)atexit(on_early_exit);
    atomic_store(&last_advice, advice);
}

void crash_unwatch(void)
{
    atomic_store(&last_advice, NULL);
}

void crash_release_signals(void)
{
    for (size_t i = 0; i < COUNT_OF(crashes); i++) {
        struct sigaction present;
        if (sigaction(crashes[i], NULL, &present) == 0 && present.sa_handler == on_crash)
            (void)signal(crashes[i], SIG_DFL);
    }
}

void crash_exit(const char *cause)
{
    if (!explain(cause))
        (void)write_all(STDERR_FILENO, cause, strlen(cause));
    _exit(CW_FAILED);
}
