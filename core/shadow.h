/* core/shadow.h: incremental state saving, with no help from the model. An entity's shadow is a
 * copy of it as it was last saved. A save compares the two, logs the shadow's old bytes wherever
 * they differ, and brings the shadow up to date. So the history holds only what changed.
 *
 * Invariant: reverting the logs of an entity's saves, newest first, takes its shadow back through
 * those saves. */
#ifndef CW_CORE_SHADOW_H
#define CW_CORE_SHADOW_H

#include "support/memory.h"

/* In pieces, so that one that grows doesn't shift the others. All zeroes is an empty one. */
typedef CW_ARRAY(cw_bytes) cw_shadow;

void cw_shadow_destroy(cw_shadow *shadow);
/* Makes a piece equal to `data`, and appends to `log` what would take that back. */
void cw_shadow_update(cw_shadow *shadow, size_t piece, const void *data, size_t size,
                      cw_bytes *log);
void cw_shadow_revert(cw_shadow *shadow, const char *log, size_t size);

#endif
