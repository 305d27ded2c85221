/* core/outside.h: where the world outside meets an entity: watching it, and its requests.
 *
 * Invariant: both go out as effects, so the world learns only of what has committed. And a request
 * holds the run back as a stop does, so no LP is past its end when the answer comes. */
#ifndef CW_CORE_OUTSIDE_H
#define CW_CORE_OUTSIDE_H

#include "core/effects.h"

enum { CW_MOST_WATCHED = 64, CW_SIGHTS_IN_A_BURST = 10000 };

struct cw_lp;

/* Showing an event costs as much as handling dozens, so a busy entity shows only some. */
typedef struct cw_allowance {
    double spent; /* in events shown; the driver takes some off as time passes */
    uint64_t skipped;
} cw_allowance;

typedef struct cw_outside {
    void *context;
    /* The fields of an entity, or else the payload of an event, as text to free; or NULL. */
    char *(*describe)(void *context, cw_id entity, const cw_envelope *e);
    bool is_in_use;
    cw_allowance watches[CW_MOST_WATCHED]; /* an entity's extras have its place here, from 1 */
} cw_outside;

/* After a watched entity's handler: a CW_EFFECT_SIGHT, whose `value` is skipped << 16 | kind, and
 * whose data is the payload as text, a NUL, and the fields. */
void cw_show_event(cw_ctx *cw);

/* The data of a CW_EFFECT_REQUEST. */
typedef struct cw_asking {
    uint64_t number; /* the entity's count of earlier sends */
    unsigned kind;
    const char *payload, *text;
    size_t size, text_size;
} cw_asking;

/* False if it is malformed. */
bool cw_asking_read(const cw_effect *effect, cw_asking *asking);

#endif
