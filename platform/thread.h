/* platform/thread.h: starting the engine's threads. */
#ifndef CW_PLATFORM_THREAD_H
#define CW_PLATFORM_THREAD_H

#include "core/problem.h"

#include <pthread.h>

typedef struct cw_thread {
    pthread_t handle;
    bool started;
    char name[16];
    void (*body)(void *argument);
    void *argument;
} cw_thread;

/* The thread has room on its stack for a handler, and leaves signals to the program's own. */
bool cw_thread_start(cw_thread *thread, const char *name, void (*body)(void *argument),
                     void *argument, cw_problem *problem);
/* Does nothing if it never started. */
void cw_thread_join(cw_thread *thread);

/* Calls what may crash. Signal handlers get a stack of their own, for after an endless recursion,
 * and a write beyond a local array faults before it reaches the caller's frames. */
void cw_call_cushioned(void (*body)(void *argument), void *argument);

#endif
