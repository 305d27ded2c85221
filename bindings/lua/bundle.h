/* bindings/lua/bundle.h: a script and its modules as one file, which travels with the run.
 *
 * It is a series of texts that each end with a NUL: the format's name, and then for each source
 * its path below the script's folder and its text. The script comes first. */
#ifndef LUA_BUNDLE_H
#define LUA_BUNDLE_H

#include "bytes.h"

typedef struct source {
    const char *path, *text;
} source;

typedef struct bundle {
    cw_bytes file;
    CW_ARRAY(source) sources;
} bundle;

/* False if the file can't be read or is no bundle. Destroy it either way. */
bool bundle_read(bundle *sources, const char *file);
void bundle_destroy(bundle *sources);
/* The source that `require(module)` means, or NULL. */
const source *bundle_find(const bundle *sources, const char *module);

#endif
