/* cli/kit_build.h: making a model's shared object from its kit. */
#ifndef CLI_KIT_BUILD_H
#define CLI_KIT_BUILD_H

#include <cwarp_run.h>

#define BUILD_KIT_VERB "build-kit" /* hidden: an agent's errand */

/* Makes CW_BUILT_MODEL from CW_MODEL_KIT, both in `folder`. Unless it returns CW_DONE it has
 * complained. */
cw_status kit_build(const char *folder);

/* For cw_options.build_kit. What it makes stays until kit_forget. */
const char *kit_build_here(void *user, const char *path);
void kit_forget(void);

#endif
