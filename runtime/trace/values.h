/* runtime/trace/values.h: an entity's state or an event's payload, as lines of "name=value". */
#ifndef CW_RUNTIME_TRACE_VALUES_H
#define CW_RUNTIME_TRACE_VALUES_H

#include "core/lp.h"

/* Of the payload of `e`, or if that is NULL of the entity, which must be the LP's. Returns text to
 * free, or NULL if there is nothing to say. */
char *cw_describe_values(const cw_builder *model, cw_lp *lp, cw_id entity, const cw_envelope *e);

#define CW_LONGEST_DESCRIPTION CW_MIB
/* The same with every digit and item, rather than what fits a note. */
char *cw_describe_in_full(const cw_builder *model, cw_lp *lp, cw_id entity, const cw_envelope *e);

#endif
