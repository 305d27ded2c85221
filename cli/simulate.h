/* cli/simulate.h: the verbs that hand a model to the library. */
#ifndef CLI_SIMULATE_H
#define CLI_SIMULATE_H

#include "options.h"

#define SERVE_LP_VERB "serve-lp" /* hidden: how a run starts its LP processes */

cw_status simulate_run(request *asked);
cw_status simulate_resume(request *asked);
cw_status simulate_check(request *asked);
/* Lists the model's parameters. */
cw_status simulate_describe(request *asked);

#endif
