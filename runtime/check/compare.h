/* runtime/check/compare.h: how two calls that should have done the same differ. Each function
 * returns that as text to free, or NULL if they agree. */
#ifndef CW_CHECK_COMPARE_H
#define CW_CHECK_COMPARE_H

#include "runtime/check/layouts.h"

/* In what shows in the run's result. */
char *cw_compare_traces(const cw_outcome *first, const cw_outcome *second);
/* In the bytes of states and payloads that can't be garbage. If the others matter, a later trace
 * shows it. Unless the second `repeated` the first, in one world, arrays count as garbage too. */
char *cw_compare_pieces(const cw_layouts *layouts, const cw_outcome *first,
                        const cw_outcome *second, bool repeated);
/* For outcomes with the same traces. */
char *cw_compare_payload_sizes(const cw_outcome *first, const cw_outcome *second);

#endif
