/* platform/thread.c: named threads. */
#include "platform/thread.h"

#include "platform/linux.h"

#include <alloca.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#define LEAST_STACK (8 * CW_MIB)
#define SPARE_STACK (CW_MIB / 8)
#define STACK_GUARD CW_MIB /* wide enough that a large frame won't step over it */

__attribute__((no_sanitize("address"))) void cw_call_cushioned(void (*body)(void *argument),
                                                               void *argument)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *room = alloca(2 * page + SPARE_STACK);
    char *fence = room + (-(uintptr_t)room & (page - 1));
    stack_t before;
    sigaltstack(NULL, &before);
    if (before.ss_flags & SS_DISABLE)
        sigaltstack(&(stack_t){.ss_sp = fence + page, .ss_size = SPARE_STACK}, NULL);
    mprotect(fence, page, PROT_READ);
    body(argument);
    mprotect(fence, page, PROT_READ | PROT_WRITE);
    sigaltstack(&before, NULL);
}

static void *enter(void *argument)
{
    cw_thread *thread = argument;
    cw_name_thread(thread->name);
    cw_call_cushioned(thread->body, thread->argument);
    return NULL;
}

bool cw_thread_start(cw_thread *thread, const char *name, void (*body)(void *argument),
                     void *argument, cw_problem *problem)
{
    *thread = (cw_thread){.body = body, .argument = argument};
    (void)snprintf(thread->name, sizeof thread->name, "%s", name);
    pthread_attr_t attributes;
    size_t stack = 0;
    pthread_attr_init(&attributes);
    pthread_attr_getstacksize(&attributes, &stack);
    stack = stack > LEAST_STACK ? stack : LEAST_STACK;
    pthread_attr_setstacksize(&attributes, stack + SPARE_STACK + STACK_GUARD);
    pthread_attr_setguardsize(&attributes, STACK_GUARD);

    sigset_t blocked;
    sigset_t before;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGINT);
    sigaddset(&blocked, SIGTERM);
    sigaddset(&blocked, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    int error = pthread_create(&thread->handle, &attributes, enter, thread);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);

    thread->started = !error;
    return !error ||
           CW_RAISE(problem, CW_FAILED, "can't start the thread %s: %s", name, strerror(error));
}

void cw_thread_join(cw_thread *thread)
{
    if (thread->started)
        pthread_join(thread->handle, NULL);
    thread->started = false;
}
