/* cli/crash.h: last words for a run that ends this process instead of returning. */
#ifndef CLI_CRASH_H
#define CLI_CRASH_H

/* Until crash_unwatch, a crash or a call to exit is explained on standard error, followed by
 * `advice`, which is whole lines. A crash keeps its signal, and so its core dump. An exit gets
 * status 3, so that it can't pass for a finished run. */
void crash_watch(const char *advice);
void crash_unwatch(void);
/* For a JVM, which uses those signals in its normal work and reports its own crashes. */
void crash_release_signals(void);
/* Ends any process with `cause`, which is whole lines, the advice if there is any, and status 3. */
_Noreturn void crash_exit(const char *cause);

#endif
