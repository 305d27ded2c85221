/* cli/compile.h: C models, compiled on the fly. */
#ifndef CLI_COMPILE_H
#define CLI_COMPILE_H

#include "cache.h"

#include <cwarp_run.h>

/* Opens `store`, and sets `object` to a shared object that lasts until it is closed. Unless it
 * returns CW_DONE it has complained. */
cw_status compile_c(const char *source, cache *store, const char **object);

#endif
