/* runtime/processes/lp_process.h: the inside of an LP process. */
#ifndef CW_RUNTIME_PROCESSES_LP_PROCESS_H
#define CW_RUNTIME_PROCESSES_LP_PROCESS_H

#include "runtime/model/builder.h"

/* Serves the run on the other end of standard input, and returns the exit status. A fork passes
 * the model that it inherited; otherwise it is built from the ticket. */
int cw_lp_process(const cw_builder *inherited, const cw_options *options);

#endif
