/* cli/advice.h: why a parallel run was slow, and what to try. */
#ifndef CLI_ADVICE_H
#define CLI_ADVICE_H

#include <cwarp_run.h>

/* Writes to standard error, and only if the run was inefficient. */
void advise(const cw_result *result, const cw_options *options);

#endif
