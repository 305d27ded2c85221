/* cli/kit.h: what a host needs to make a model's shared object for its own CPU. */
#ifndef CLI_KIT_H
#define CLI_KIT_H

#include "text.h"

#include <cwarp_run.h>

#define BUILD_KIT_VERB "build-kit" /* hidden: an agent's errand */

const cw_file *kit_of_bundled(const char *name);
/* `more` are the other sources, and `inputs` all that the compiler read. NULL if one of them can't
 * travel, such as an object. */
const cw_file *kit_of_source(const char *source, const words *more, const words *inputs);
/* Makes CW_BUILT_MODEL from CW_MODEL_KIT, both in `folder`. Unless it returns CW_DONE it has
 * complained. */
cw_status kit_build(const char *folder);

/* For cw_options.build_kit. What it makes stays until kit_forget. */
const char *kit_build_here(void *user, const char *kit);
void kit_forget(void);

#endif
