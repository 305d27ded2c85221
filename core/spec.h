/* core/spec.h: what `build` declared. Nothing in it changes once the run starts, so LPs share it.
 */
#ifndef CW_CORE_SPEC_H
#define CW_CORE_SPEC_H

#include "core/event.h"

enum { CW_MAX_TYPES = 65535, CW_DEFAULT_MAX_STEPS = 2000000 };

/* Consecutive entities of one type. */
typedef struct cw_span {
    cw_id first, count;
    uint16_t type;
} cw_span;

typedef struct cw_edge {
    cw_id from, to;
    double delay;
} cw_edge;

typedef struct cw_hint {
    cw_id entity;
    uint32_t group;
} cw_hint;

typedef struct cw_spec {
    cw_id count;
    uint64_t seed;
    uint32_t max_steps;
    uint32_t statistic_count, stream_count;
    double lookahead;         /* as declared; 0 if it wasn't */
    double least_delay;       /* between entities, from the lookahead and the links */
    double free_delay;        /* a send with this delay or more breaks no promise */
    double stop_lookahead;    /* INFINITY if the model may not stop */
    double request_lookahead; /* likewise */
    const void *shared;
    void (*pull)(cw_ctx *cw);                        /* a binding's own loop over events, or NULL */
    char *(*explain)(cw_ctx *cw, const char *cause); /* or NULL */
    uint64_t (*mark)(const void *state); /* with `rewind`, a binding's undo log; or NULL */
    void (*rewind)(cw_ctx *cw, void *state, uint64_t mark);
    const struct cw_translator *translator; /* NULL unless this machine is unlike the run's */
    CW_ARRAY(cw_type) types;
    CW_ARRAY(cw_span) spans;
    CW_ARRAY(cw_edge) links; /* by sender, then receiver, once sealed */
    size_t *first_link;      /* by sender */
    CW_ARRAY(cw_hint) hints;
} cw_spec;

void cw_spec_init(cw_spec *spec, uint64_t seed);
/* Derives the rest, after the last declaration. */
void cw_spec_seal(cw_spec *spec);
void cw_spec_destroy(cw_spec *spec);

/* The earliest that an event at `stamp`, or any later one, can affect another entity. */
cw_stamp cw_spec_reach(const cw_spec *spec, cw_stamp stamp);
/* The same where the least delay is `delay`. */
cw_stamp cw_spec_reach_with(const cw_spec *spec, cw_stamp stamp, double delay);
uint16_t cw_spec_type_of(const cw_spec *spec, cw_id id);
const char *cw_spec_type_name(const cw_spec *spec, cw_id id);
/* NULL if there is none. */
const cw_edge *cw_spec_link(const cw_spec *spec, cw_id from, cw_id to);

/* The least delay with which any entity can hold up every other. */
static inline double cw_spec_halting_delay(const cw_spec *spec)
{
    return fmin(spec->stop_lookahead, spec->request_lookahead);
}

static inline double cw_spec_delay(const cw_spec *spec, const cw_edge *link)
{
    return fmax(link->delay, spec->lookahead);
}

#endif
