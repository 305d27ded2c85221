/* runtime/recovery/guard.h: catching a crash, or a call to exit, and finding the handler to blame.
 *
 * Invariant: from the crash on, nothing here uses the heap, or waits for a lock whose holder might.
 * Nor does the process go on: it says its last words, and another one takes them up. */
#ifndef CW_RUNTIME_RECOVERY_GUARD_H
#define CW_RUNTIME_RECOVERY_GUARD_H

#include "proto/crash.pb-c.h"
#include "runtime/model/builder.h"
#include "runtime/worker.h"

#include <pthread.h>
#include <sys/types.h>

enum { CW_LONGEST_CRASH_CAUSE = 256 };

/* All zeroes guards nothing. */
typedef struct cw_guard {
    /* Held around what a crash must not cut short, and for good by the first thread to crash. */
    pthread_mutex_t gate;
    /* It may be in a signal handler. If it returns, the process ends. */
    void (*last_words)(void *context, const Cwpb__Crash *crash);
    void *context;
    pid_t process;
    unsigned crashes; /* more than one if last words were too much for the process */
    char cause[CW_LONGEST_CRASH_CAUSE]; /* of the first */
    _Atomic bool building;
    const cw_lp *_Atomic inspected;

    pthread_mutex_t roll; /* keeps the workers alive for whoever reads them from outside */
    _Atomic uint32_t count;
    cw_worker *workers[CW_MAX_LPS];
} cw_guard;

/* Takes those fatal signals that nobody else has. A process has one guard at a time, so a second
 * stays unarmed. */
void cw_guard_arm(cw_guard *guard, void (*last_words)(void *context, const Cwpb__Crash *crash),
                  void *context);
/* Does nothing unless it is the one that is armed. */
void cw_guard_disarm(cw_guard *guard);
bool cw_guard_is_armed(const cw_guard *guard);

/* Like cw_build. */
bool cw_guard_build(cw_guard *guard, cw_builder *b, const cw_recipe *recipe);
/* Like cw_call_cushioned, which it leaves out if the guard is not armed. */
void cw_guard_call(const cw_guard *guard, void (*body)(void *argument), void *argument);

/* For a check, which has no workers: the LP whose handler it is about to call, and then NULL. */
void cw_guard_inspect(const cw_lp *lp);
void cw_guard_enlist(cw_guard *guard, cw_worker *worker);
/* Before the first of them is destroyed. */
void cw_guard_dismiss_all(cw_guard *guard);

/* For a handler that has not crashed, but will be waited for no longer. */
_Noreturn void cw_guard_give_up(cw_guard *guard, const Cwpb__Crash *crash);

#endif
