/* cli/crash.h: starting the command over in the same process, once a model has ruined it. */
#ifndef CLI_CRASH_H
#define CLI_CRASH_H

/* First of all. Keeps the command line, and takes from it what crash_start_over added. Returns the
 * value for cw_options.handover. */
int crash_prepare(int *count, char ***arguments);
/* For cw_options.start_over. */
void crash_start_over(void *user, int handover);

#endif
