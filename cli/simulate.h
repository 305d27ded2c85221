/* cli/simulate.h: the verbs that hand a model to the library. */
#ifndef CLI_SIMULATE_H
#define CLI_SIMULATE_H

#include "model.h"
#include "options.h"

#define SERVE_LP_VERB "serve-lp" /* hidden: how a run starts its LP processes */

cw_status simulate_run(request *asked);
cw_status simulate_resume(request *asked);
/* In place of any verb, after the command has started over. */
cw_status simulate_take_over(request *asked, int handover);
cw_status simulate_check(request *asked);
/* Lists the model's parameters. */
cw_status simulate_describe(request *asked);

/* Like model_open, and names the model in asked->options. */
cw_status simulate_open(request *asked, model *found);
/* asked->options, with the command's callbacks and its way to start an LP. */
cw_options simulate_options(const request *asked);
/* Users know a model by the name that they gave, not by its file in the cache. */
const char *with_model_named(const cw_options *options, const char *message);
void say_how_to_resume(const request *asked, const char *dir);

#endif
