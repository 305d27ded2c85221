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
 * which must handle events from cw_next_event until that returns false. The types' own handlers are
 * still called for an event that is being repeated, perhaps from within cw_next_event. */
CW_API void cw_pull_events(cw_builder *b, void (*loop)(cw_ctx *cw));
/* For a binding that logs what it overwrites, so that an event costs only what it writes. A save of
 * a state with hooks is then a `mark` in that log, taken before each event that may be undone, and
 * a rollback is a `rewind`, which may draw random numbers if it puts the stream back. No event is
 * coasted over, and the hooks serve only checkpoints, migration and checks. */
CW_API void cw_keep_undo_log(cw_builder *b, uint64_t (*mark)(const void *state),
                             void (*rewind)(cw_ctx *cw, void *state, uint64_t mark));
/* Adds to what must be the same in every process, and on a resume, such as a layout of classes. */
CW_API void cw_signature(cw_builder *b, const void *data, size_t size);
/* Promises that payloads are the same bytes on every machine, so they need no descriptions. */
CW_API void cw_portable_payloads(cw_builder *b);
/* Lets the binding reword a handler's error while the handler is still on the stack. `explain`
 * returns text from malloc, or NULL to keep the cause. */
CW_API void cw_explain_errors(cw_builder *b, char *(*explain)(cw_ctx *cw, const char *cause));
/* For a trace, a query or a monitor. `show` returns lines of "name=value" from malloc, or NULL: of
 * the payload, or if that is NULL of the entity. It may be called from within cw_next_event or a
 * send. */
CW_API void cw_show_values(cw_builder *b, char *(*show)(cw_ctx *cw, cw_id entity,
                                                        const void *payload, size_t size));
typedef struct cw_parsed {
    void *data; /* these two are from malloc, or NULL */
    char *error;
    size_t size;
} cw_parsed;

/* For commands and answers from outside. `parse` makes a payload from a type's name, which may be
 * NULL, and from "name=value" texts that end with NULL. It is given what cw_share set, and may be
 * called on any thread, even while handlers run. */
CW_API void cw_parse_payloads(cw_builder *b,
                              cw_parsed (*parse)(const void *shared, cw_id receiver,
                                                 const char *type, const char *const *fields));
/* Turns away every command, with this reason, before it is logged. The text is copied. */
CW_API void cw_refuse_commands(cw_builder *b, const char *reason);
/* Refuses the run, with this reason, if build returns without having added an entity. */
CW_API void cw_refuse_if_empty(cw_builder *b, const char *reason);
/* Has `release(data)` called when the run is over, after the last handler and hook. */
CW_API void cw_on_release(cw_builder *b, void (*release)(void *data), void *data);

/* ---- In a handler or hook ---- */

typedef struct cw_pulled {
    const cw_event *event;  /* its data may be read as 8 bytes, even if it has fewer */
    uint64_t *random_words; /* as from cw_random_words */
    cw_id receiver;
    bool owes_state; /* call cw_give_state before handling the event, in place of the encode hook */
} cw_pulled;

/* Ends the handling of the last event, and begins that of the next. False if there is none. */
CW_API bool cw_next_event(cw_ctx *cw, cw_pulled *next);
CW_API void cw_give_state(cw_ctx *cw, const void *data, size_t size);
/* Lists up to `most` of the LP's entities that are likely to have events next, and returns how
 * many. It lets a binding bring its own objects into the cache: no other thread has them. */
CW_API size_t cw_upcoming_receivers(const cw_ctx *cw, cw_id *ids, size_t most);
/* No event before this time will be undone, so an undo log may forget those. INFINITY under a
 * protocol that never rolls back. */
CW_API double cw_undo_horizon(const cw_ctx *cw);
/* In `show`: true for a query or a monitor, which want every digit and item, up to 1 MiB. */
CW_API bool cw_shows_in_full(const cw_ctx *cw);
/* In `show`, when it is given no payload: the entity's state. */
CW_API const void *cw_shown_state(const cw_ctx *cw, cw_id entity);
/* A pointer that is the binding's to set, one for each LP. It starts as NULL. */
CW_API void **cw_binding_slot(cw_ctx *cw);
/* The two words of the entity's random stream, for drawing from it without a call each time. */
CW_API uint64_t *cw_random_words(cw_ctx *cw);
/* Ends the run at once with CW_BAD_INPUT or CW_FAILED, whether or not the event would commit: for
 * a state that can't be saved, or a language that has run out of memory. */
CW_API void cw_give_up(cw_ctx *cw, cw_status status, const char *format, ...) CW_PRINTF(3);
/* Ends the process as a crash of the running handler would, for a `cause` such as "called exit".
 * Any thread may call it, in build too. It returns only if the run would not outlive the process,
 * which is so in the caller's own process without `start_over`. */
CW_API void cw_crash(const char *cause);

/* ---- Under cw_check ---- */

/* A check builds a model twice. The first build is to be watched. Its twin has each event rolled
 * back and repeated. All calls come on one thread, and the builder lasts as long as the check. */
typedef struct cw_checking {
    bool is_twin;
    size_t clue_count;
    const uint64_t *clues; /* from cw_leave_clue in the run before */
} cw_checking;

typedef struct cw_encoded {
    const void *data;
    size_t size;
} cw_encoded;

typedef enum cw_mismatch { CW_BUILDS_DIFFER, CW_TWINS_DIFFER, CW_REPEAT_DIFFERS } cw_mismatch;

/* What a check asks of a binding, in place of searching its bytes for pointers. All are required.
 * Text comes from malloc and the check frees it; NULL is none. */
typedef struct cw_inspector {
    void *data;
    /* Reports now whatever the binding looks for only once in a while. */
    void (*catch_up)(void *data);
    /* Such as "an event of class Token". */
    char *(*name_event)(void *data, cw_encoded payload);
    /* Asked of the twin, about two states or payloads whose bytes differ: how their values do, such
     * as "it left another value in `Node.seen`". The entity must be left in the second state. */
    char *(*compare)(void *data, cw_id entity, bool is_state, cw_encoded first, cw_encoded second);
    /* Where to look for the cause. */
    char *(*advise)(void *data, cw_id entity, cw_mismatch mismatch);
} cw_inspector;

/* In build. NULL outside a check, where the three functions after it must not be called. */
CW_API const cw_checking *cw_being_checked(const cw_builder *b);
/* In build. It copies the struct. */
CW_API void cw_inspect(cw_builder *b, const cw_inspector *inspector);
/* Blames build, or the current or last handler, for a deed such as "changed `Ring.total`". `advice`
 * may be NULL. After a fatal one nothing more is called. */
CW_API void cw_report_finding(cw_builder *b, const char *deed, const char *advice, bool fatal);
/* Has the check run once more, without a twin, so that a finding made late can be made in time. */
CW_API void cw_leave_clue(cw_builder *b, uint64_t clue);

#ifdef __cplusplus
}
#endif
#endif
