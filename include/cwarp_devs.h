/* cwarp_devs.h: models in Parallel DEVS (Chow and Zeigler, 1994). docs/devs.md is the manual.
 *
 * A model's `build` describes it between cw_devs_begin and cw_devs_end, and adds no entities of
 * its own. Whatever a function does to its state or through its cw_devs is undone by a rollback.
 *
 * Misuse refuses the run in build, and is a model error later. Either way the call returns
 * harmlessly, and the message has the component's full path. Every description below is known by
 * its address, and must last until the run ends: make it static, or use cw_build_alloc. */
#ifndef CWARP_DEVS_H
#define CWARP_DEVS_H

#include "cwarp.h"

#include <math.h> /* for INFINITY */

#ifdef __cplusplus
extern "C" {
#endif

#define CW_DEVS_MAX_COMPONENTS 50000000 /* from build, and again in each dynamic model */
#define CW_DEVS_MAX_DEPTH 10000
#define CW_DEVS_MAX_PORTS 1000000             /* of one component */
#define CW_DEVS_MAX_MESSAGE ((size_t)8 << 20) /* in bytes */

typedef struct cw_devs cw_devs; /* valid until cw_devs_end, or until the function returns */
typedef uint64_t cw_devs_id;    /* a component's identity, which is never reused; 0 for none */

/* ---- Descriptions ---- */

/* A type of message, state or item. Tracers, queries and unlike machines need its fields. */
typedef struct cw_devs_data {
    const char *name;
    size_t size;
    const cw_field *fields; /* optional */
    bool is_list;           /* a message holds any number of them, rather than one */
} cw_devs_data;

/* Describes a struct, given its CW_FIELDs. */
#define CW_DEVS_DATA(type, ...)                                                                    \
    {                                                                                              \
        (#type), sizeof(type), (const cw_field[]){__VA_ARGS__, {0}}, false                         \
    }

typedef enum cw_devs_direction { CW_DEVS_IN, CW_DEVS_OUT } cw_devs_direction;

/* A list of ports ends with {0}. They are numbered from 0 in its order. */
typedef struct cw_devs_port {
    const char *name;
    cw_devs_direction direction;
    const cw_devs_data *data; /* NULL if its messages are empty */
    uint32_t count;           /* if not 0, it is that many ports: name[0], name[1], ... */
} cw_devs_port;

typedef struct cw_devs_message {
    cw_devs_id sender;
    uint32_t port;
    uint32_t size;
    const void *data; /* aligned to 8; lasts until the function returns */
} cw_devs_message;

/* All that reaches an atomic in one step, by the sender's identity, then in the order sent. */
typedef struct cw_devs_bag {
    const cw_devs_message *messages;
    size_t count;
} cw_devs_bag;

/* Every member but the name is optional. */
typedef struct cw_devs_atomic {
    const char *name;
    const cw_devs_port *ports;
    const cw_devs_data *state;
    const cw_devs_data *item; /* of the list that cw_devs_resize keeps */
    void (*start)(cw_devs *d, void *state);
    double (*time_advance)(cw_devs *d, const void *state); /* from 0 to INFINITY, the default */
    void (*output)(cw_devs *d, const void *state);
    void (*internal)(cw_devs *d, void *state);
    void (*external)(cw_devs *d, void *state, double elapsed, cw_devs_bag bag);
    /* By default internal, then external with an elapsed time of 0. */
    void (*confluent)(cw_devs *d, void *state, cw_devs_bag bag);
    /* If true of a new state, the run ends once the instant `terminate_delay` later is complete. */
    bool (*terminate)(cw_devs *d, const void *state);
    double terminate_delay;
    void (*finish)(cw_devs *d, const void *state);
} cw_devs_atomic;

typedef struct cw_devs_coupled {
    const cw_devs_port *ports; /* optional */
    bool is_dynamic;           /* the atomics inside it, at any depth, may change what it holds */
} cw_devs_coupled;

/* Turns one value of `from` into one of `to`, which starts zeroed. It may read nothing else. */
typedef struct cw_devs_translator {
    const cw_devs_data *from, *to;
    void (*translate)(const void *from, void *to);
} cw_devs_translator;

/* ---- In build ---- */

/* Asks for the parameters transitions, transitions_json, graph, group and max_steps. */
CW_API cw_devs *cw_devs_begin(cw_builder *b);
/* Flattens the model, and adds the entities that host it. */
CW_API void cw_devs_end(cw_devs *d);
/* Promises that input to an atomic at time t neither causes nor changes its output before
 * t + span. The start counts as an input. */
CW_API void cw_devs_lookahead(cw_devs *d, cw_devs_id atomic, double span);
/* Sets what cw_devs_shared returns. It stands in for cw_share. */
CW_API void cw_devs_share(cw_devs *d, const void *data);
/* What only the run will use must be declared, so that a checkpoint can name it. */
CW_API void cw_devs_declare_atomic(cw_devs *d, const cw_devs_atomic *type);
CW_API void cw_devs_declare_coupled(cw_devs *d, const cw_devs_coupled *type);
CW_API void cw_devs_declare_translator(cw_devs *d, const cw_devs_translator *translator);

/* ---- Structure: in build, and in `start` or a transition within a dynamic model ---- */

/* The parent is a coupled model, or 0 at the top. The state is copied; NULL gives zeroes. */
CW_API cw_devs_id cw_devs_add_atomic(cw_devs *d, cw_devs_id parent, const cw_devs_atomic *type,
                                     const void *state, const char *name_format, ...) CW_PRINTF(5);
CW_API cw_devs_id cw_devs_add_coupled(cw_devs *d, cw_devs_id parent, const cw_devs_coupled *type,
                                      const char *name_format, ...) CW_PRINTF(4);
/* From an output to a sibling's input or the parent's output, or from an input to a child's. The
 * translator may be NULL if the ports have one type. */
CW_API void cw_devs_couple(cw_devs *d, cw_devs_id from, const char *from_port, cw_devs_id to,
                           const char *to_port, const cw_devs_translator *translator);
CW_API void cw_devs_uncouple(cw_devs *d, cw_devs_id from, const char *from_port, cw_devs_id to,
                             const char *to_port);
/* Not in build. At the end of the step it goes, with its couplings and all that it holds. */
CW_API void cw_devs_remove(cw_devs *d, cw_devs_id component);

/* ---- In an atomic's functions ---- */

/* Only in `output`. It copies the message. */
CW_API void cw_devs_send(cw_devs *d, uint32_t port, const void *data, size_t size);

CW_API double cw_devs_now(const cw_devs *d);
CW_API cw_devs_id cw_devs_self(const cw_devs *d);
CW_API cw_devs_id cw_devs_parent(const cw_devs *d);
CW_API const char *cw_devs_path(cw_devs *d); /* lasts until the function returns */
CW_API const void *cw_devs_shared(const cw_devs *d);

/* The atomic's list of items, which is part of its state and starts empty. Resizing keeps the
 * first ones, zeroes the new ones and may move them all. Above 256 MiB it fails, and gives NULL. */
CW_API void *cw_devs_items(const cw_devs *d);
CW_API size_t cw_devs_item_count(const cw_devs *d);
CW_API void *cw_devs_resize(cw_devs *d, size_t count);

/* The atomic's own random stream, for cwarp.h's "Random numbers" and no other function. */
CW_API cw_ctx *cw_devs_random(cw_devs *d);

/* Like cw_print, cw_observe and cw_fail. */
CW_API void cw_devs_print(cw_devs *d, const char *format, ...) CW_PRINTF(2);
CW_API void cw_devs_observe(cw_devs *d, cw_stat stat, double value);
CW_API void cw_devs_fail(cw_devs *d, const char *format, ...) CW_PRINTF(2);

#ifdef __cplusplus
}
#endif
#endif
