/* cwarp_binding.h: what a binding to another language needs, beyond the other two headers. A
 * binding adds entities whose types have hooks, and whose handlers call into its language. */
#ifndef CWARP_BINDING_H
#define CWARP_BINDING_H

#include "cwarp_run.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- In build ---- */

/* For a language that is cheaper to call from than to call into. The engine then calls `loop`,
 * which must handle events from cw_next_event until that returns NULL. The types' own handlers are
 * still called for an event that is being repeated, perhaps from within cw_next_event. */
CW_API void cw_pull_events(cw_builder *b, void (*loop)(cw_ctx *cw));
/* Adds to what must be the same in every process, and on a resume, such as a layout of classes. */
CW_API void cw_signature(cw_builder *b, const void *data, size_t size);
/* Has `release(data)` called when the run is over, after the last handler and hook. */
CW_API void cw_on_release(cw_builder *b, void (*release)(void *data), void *data);

/* ---- In a handler or hook ---- */

/* Ends the handling of the last event, and begins that of the next. */
CW_API const cw_event *cw_next_event(cw_ctx *cw);
/* A pointer that is the binding's to set, one for each LP. It starts as NULL. */
CW_API void **cw_binding_slot(cw_ctx *cw);
/* The two words of the entity's random stream, for drawing from it without a call each time. */
CW_API uint64_t *cw_random_words(cw_ctx *cw);
/* Ends the run at once with CW_BAD_INPUT or CW_FAILED, whether or not the event would commit: for
 * a state that can't be saved, or a language that has run out of memory. */
CW_API void cw_give_up(cw_ctx *cw, cw_status status, const char *format, ...) CW_PRINTF(3);

#ifdef __cplusplus
}
#endif
#endif
