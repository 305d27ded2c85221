/* cli/report.h: the closing summary, for people. */
#ifndef CLI_REPORT_H
#define CLI_REPORT_H

#include <cwarp_run.h>

/* Tells of a run that started, on standard error. */
void report_run(const cw_result *result, const cw_options *options);

#endif
