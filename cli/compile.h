/* cli/compile.h: C models, compiled on the fly. */
#ifndef CLI_COMPILE_H
#define CLI_COMPILE_H

#include "cache.h"

#include <cwarp_run.h>

/* Opens `store`, and sets `object` to a shared object that lasts until it is closed. `setting` is
 * NULL, or what stands for the current folder in the cache. Unless it returns CW_DONE it has
 * complained. */
cw_status compile_c(const char *source, const char *setting, cache *store, const char **object);

#endif
