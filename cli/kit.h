/* cli/kit.h: what a host needs to make a model's shared object for its own CPU. */
#ifndef CLI_KIT_H
#define CLI_KIT_H

#include "text.h"

#include <cwarp_run.h>

#define BUILD_KIT_VERB "build-kit" /* hidden: an agent's errand */

const cw_file *kit_of_bundled(const char *name);
/* `inputs` are all that the compiler read. NULL if one of them can't travel, such as an object. */
const cw_file *kit_of_source(const char *source, const words *inputs);
/* Makes CW_BUILT_MODEL from CW_MODEL_KIT. Unless it returns CW_DONE it has complained. */
cw_status kit_build(void);

#endif
