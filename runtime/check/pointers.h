/* runtime/check/pointers.h: finding addresses in states, blocks and payloads.
 *
 * A number that merely looks like an address is the same in a twin run whose memory lies elsewhere;
 * a pointer is not. Garbage that a pointer left in padding is told apart by the layout. */
#ifndef CW_CHECK_POINTERS_H
#define CW_CHECK_POINTERS_H

#include "runtime/check/layouts.h"
#include "runtime/check/traps.h"

typedef struct cw_pointer_search {
    const cw_world *world;
    const cw_traps *traps;
    const cw_layouts *layouts;
} cw_pointer_search;

/* Reports the first pointer in each piece. `twin` may be NULL. True if there was one. */
bool cw_find_pointers(const cw_pointer_search *search, const cw_outcome *outcome,
                      const cw_outcome *twin);

/* Whether the word that starts at `bytes` is an address in this process. */
bool cw_holds_address(const char *bytes);

#endif
