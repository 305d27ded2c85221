/* cli/compile.h: C models, compiled on the fly. */
#ifndef CLI_COMPILE_H
#define CLI_COMPILE_H

#include "cache.h"

#include <cwarp_run.h>

/* Compiles `source` together with `more`. Opens `store`, and sets `object` to a shared object that
 * lasts until it is closed. `original` is NULL, or the name that the source has on the coordinator;
 * it is then used in messages, and the cache ignores the current folder. Unless it returns CW_DONE
 * it has complained. */
cw_status compile_c(const char *source, const words *more, const char *original, cache *store,
                    const char **object);

#endif
