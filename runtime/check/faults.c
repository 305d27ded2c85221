/* runtime/check/faults.c: the signal handler. Code further from the model may hold a lock, such as
 * malloc's, so only these faults can be jumped out of. */
#include "runtime/check/faults.h"

#include "runtime/check/traps.h"

#include <execinfo.h>
#include <signal.h>

enum { MOST_FRAMES = 8 };

static const int numbers[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL};
static struct sigaction earlier[sizeof numbers / sizeof *numbers];

/* As a return address, or 0. The signal handler returns to `trampoline`. */
static uintptr_t site_in(const cw_image *image, const void *trampoline)
{
    void *frames[MOST_FRAMES];
    int count = backtrace(frames, MOST_FRAMES);
    for (int i = 0; i + 2 < count; i++) {
        if (frames[i] != trampoline)
            continue;
        uintptr_t instruction = (uintptr_t)frames[i + 1];
        uintptr_t caller = (uintptr_t)frames[i + 2];
        if (cw_image_segment(image, instruction))
            return instruction + 1;
        return cw_image_segment(image, caller) ? caller : 0;
    }
    return 0;
}

static void on_fault(int number, siginfo_t *info, void *unused)
{
    (void)unused;
    cw_faults_release();      /* first, since walking a ruined stack may fault again */
    if (info->si_code <= 0) { /* no instruction will raise it again */
        (void)raise(number);
        return;
    }
    cw_traps *traps = cw_traps_selected();
    uintptr_t site =
        traps && traps->escape ? site_in(traps->image, __builtin_return_address(0)) : 0;
    if (site) {
        traps->fault = (cw_caught_fault){number, (uintptr_t)info->si_addr, site};
        longjmp(*traps->escape, 1);
    }
}

void cw_faults_catch(void)
{
    void *frame;
    backtrace(&frame, 1); /* its first call loads a library, which a signal handler must not */
    struct sigaction action = {.sa_sigaction = on_fault,
                               .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER};
    sigemptyset(&action.sa_mask);
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        sigaction(numbers[i], &action, &earlier[i]);
}

void cw_faults_release(void)
{
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        sigaction(numbers[i], &earlier[i], NULL);
}
