/* devs/host.h: an entity that hosts components, and the context in which their functions run.
 *
 * Step k of an instant takes two steps of the engine. In 2k the imminent atomics give their output,
 * and in 2k + 1 it arrives at other hosts. Each host that has a part in either sends itself a CLOSE
 * for 2k + 2, when every bag is complete. That makes the transitions, and begins step k + 1.
 *
 * Invariant: what is sent ahead by lookahead arrives before its instant, and is held until its
 * step. So a bag is the same whichever way its messages came. */
#ifndef CW_DEVS_HOST_H
#define CW_DEVS_HOST_H

#include "cwarp_binding.h"
#include "devs/agenda.h"
#include "devs/model.h"

/* The kinds of event. */
enum { DEVS_WAKE, DEVS_CLOSE, DEVS_DIRECT, DEVS_AHEAD };

/* The share of a declared lookahead that the engine gets. The rest is the time in which to scout.
 */
#define DEVS_LINK_SHARE 0.875

/* Of an atomic that sends ahead. */
typedef struct devs_forecast {
    double told;   /* all its outputs before this time have been sent */
    double quiet;  /* and none that has not comes before this */
    double latest; /* the time of the last that was sent */
    uint64_t sent;
    uint64_t count;  /* of those, the ones that have yet to happen */
    uint64_t digest; /* the sum of their hashes */
} devs_forecast;

typedef struct devs_component {
    const devs_kind *kind;
    const devs_node *node; /* in a dynamic host it is owned, like the state */
    void *state;
    double last, next;                /* the times of its transitions */
    uint32_t first_input, last_input; /* among the host's inputs, from 1 */
    bool is_disordered;               /* its inputs, by sender */
    bool is_doomed, is_gone;
    CW_ARRAY(char) items; /* both counts are of items */
    uint64_t random[2];
} devs_component;

/* A message in the host's store. */
typedef struct devs_parcel {
    size_t offset;
    uint32_t size;
} devs_parcel;

typedef struct devs_input {
    cw_devs_id sender;
    size_t offset;
    uint32_t size, port, next;
} devs_input;

/* A message that came ahead of its time. */
typedef struct devs_held {
    double time;
    uint32_t step, size;
    uint64_t serial;
    char *record;
} devs_held;

/* The entity's state. */
typedef struct devs_host {
    const devs_plan *plan;
    CW_ARRAY(devs_component) slots; /* by identity; a dynamic model is its host's first */
    char *states;                   /* of a host that is not dynamic */
    devs_forecast *forecasts;       /* by slot, if any atomic sends ahead */
    devs_agenda agenda;             /* of internal transitions; the imminent may linger in it */
    devs_agenda scouts;
    CW_ARRAY(devs_held) held; /* a heap */
    uint64_t held_so_far;
    CW_ARRAY(double) wakes; /* the WAKEs under way, the earliest last */

    double now;   /* the time of its last event */
    bool is_open; /* a CLOSE is to come */
    uint32_t step;
    devs_set imminent; /* to give output */
    devs_set active;   /* to make a transition */
    CW_ARRAY(devs_input) inputs;
    cw_bytes store;

    uint32_t created; /* components, since build */
    size_t gone;      /* slots */
} devs_host;

typedef enum devs_phase {
    DEVS_BUILDING,
    DEVS_CHANGING, /* in start or a transition */
    DEVS_SENDING,
    DEVS_READING
} devs_phase;

/* One for build, and one for each LP. Nothing in it lasts from one event to the next. */
struct cw_devs {
    devs_model *model;
    cw_builder *builder;
    cw_ctx *cw;
    devs_host *host;
    devs_component *self; /* a copy while scouting */
    uint32_t slot;
    devs_phase phase;
    double now;
    uint32_t step;
    bool failed;
    bool is_traced;
    bool is_scouting;
    bool is_muted;             /* the scout has passed this way before */
    bool is_drawing;           /* the entity's stream is standing in for the atomic's */
    CW_ARRAY(uint32_t) doomed; /* the slots that were removed in this step */
    double arrival;            /* of what is being sent ahead */
    devs_component scout;
    cw_bytes scout_state;
    CW_ARRAY(cw_devs_message) bag;
    CW_ARRAY(cw_bytes) outboxes; /* by peer */
    CW_ARRAY(uint32_t) filled;   /* those that are not empty */
    CW_ARRAY(char *) texts;
    cw_bytes scratch;
    cw_devs *next;
};

/* ---- context.c ---- */

cw_devs *devs_context_create(devs_model *model);
void devs_context_destroy(cw_devs *d);
/* The LP's context, readied for a handler or a hook. */
cw_devs *devs_enter(cw_ctx *cw, devs_host *host);
/* Refuses the run in build. Later it is a model error. */
void devs_error(cw_devs *d, const char *format, ...) CW_PRINTF(2);
/* For cw_explain_errors: names the atomic whose call of the engine has failed. */
char *devs_explain(cw_ctx *cw, const char *cause);
/* Takes over text from malloc, and keeps it for as long as devs_path promises. */
const char *devs_keep(cw_devs *d, char *text);
void devs_tidy(cw_devs *d);

/* Every call of an atomic's functions lies between these two. */
static inline devs_component *devs_visit(cw_devs *d, uint32_t slot, devs_phase phase)
{
    d->slot = slot;
    d->phase = phase;
    return d->self = &d->host->slots.at[slot];
}

static inline void devs_leave(cw_devs *d)
{
    if (d->is_drawing || d->texts.count)
        devs_tidy(d);
}

/* ---- components.c ---- */

/* Gives a host its plan. Unless that is dynamic, it gets its slots too, with zeroed states. */
void devs_host_init(cw_devs *d, cw_id id);
void devs_host_destroy(devs_host *host);
/* Appends a slot to a dynamic host, which takes over the node's memory. The state may be NULL. */
void devs_adopt(cw_devs *d, devs_node node, const void *state);
/* NULL if a dynamic host has no such component, or no longer. */
devs_component *devs_find(const devs_host *host, cw_devs_id id);
/* Ends a step in which components were removed. */
void devs_bury(cw_devs *d);
/* Enters the times of all slots in empty agendas and sets. */
void devs_reschedule(devs_host *host, double now);

/* ---- steps.c ---- */

void devs_start(cw_ctx *cw, void *state);
void devs_handle(cw_ctx *cw, void *state, const cw_event *e);
void devs_finish(cw_ctx *cw, void *state);
/* The time of the current atomic's next internal transition. */
double devs_next_time(cw_devs *d);

/* ---- routing.c and held.c ---- */

/* Sends what is in the outboxes. */
void devs_flush(cw_devs *d);
void devs_receive_direct(cw_devs *d, devs_reader *in);
void devs_receive_ahead(cw_devs *d, devs_reader *in);
/* Delivers what was held for this step. */
void devs_release_held(cw_devs *d);
/* A record is a message with its sender, slot and port. */
void devs_write_record(cw_bytes *out, cw_devs_id sender, uint32_t slot, uint32_t port,
                       const devs_layout *layout, const void *data, size_t size);
void devs_deliver_record(cw_devs *d, devs_reader *in);
bool devs_skip_record(const devs_host *host, devs_reader *in);

/* ---- scout.c ---- */

/* Notes the start or a transition of the current atomic, which sends ahead. */
void devs_revise_forecast(cw_devs *d, bool had_input);
/* Notes one of its outputs, whether foreseen or real. */
void devs_note_output(cw_devs *d, uint32_t port, const void *data, size_t size);
/* Sends ahead all that is due. */
void devs_scout(cw_devs *d);
/* When the atomic must next be scouted. */
double devs_scouting_time(const devs_host *host, uint32_t slot);

/* ---- saving.c ---- */

void devs_encode_host(const devs_host *host, cw_bytes *out);
/* Into the context's host, which is zeroed. False if the bytes are damaged; destroy it either way.
 */
bool devs_decode_host(cw_devs *d, cw_id id, const void *data, size_t size);
extern const cw_hooks devs_hooks;

/* ---- tracer.c and graph.c ---- */

void devs_tracer_init(void);
/* Of the current atomic. The bag is its input, or its output. */
void devs_trace(cw_devs *d, const char *what, cw_devs_bag bag);
char *devs_show(cw_ctx *cw, cw_id entity, const void *payload, size_t size);
void devs_print_graph(cw_devs *d);

#endif
