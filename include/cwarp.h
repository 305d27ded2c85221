/* cwarp.h: all that a model needs.
 *
 * A model is a `build` function that adds entities, and handlers that run forward only. Whatever
 * a handler does through its cw_ctx is undone by a rollback; whatever it does to statics, files or
 * malloc'd memory is not, so it must not. `cwarp check` finds such slips.
 *
 * Misuse of a cw_ctx call is a model error, like cw_fail: the call returns harmlessly, and the run
 * ends with status 1 if the event commits. Misuse of a cw_builder call is like cw_refuse. */
#ifndef CWARP_H
#define CWARP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CW_API __attribute__((visibility("default")))
#define CW_PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

#define CW_MAX_ENTITIES 2000000000
#define CW_MAX_KIND 65535
#define CW_MAX_PAYLOAD ((size_t)16 << 20) /* also the most that one print may write */
#define CW_MAX_STATE ((size_t)256 << 20)  /* and as much again from cw_alloc, per entity */
#define CW_MAX_REQUEST ((size_t)1 << 20)  /* the payload of a request, an answer or a command */

/* The senders of events from outside the model. They sort after every entity. */
#define CW_FROM_OUTSIDE ((cw_id)0xffffffff) /* a command, or a module's answer */
#define CW_NO_ANSWER ((cw_id)0xfffffffe)    /* word that a request gets none; it has no payload */

typedef struct cw_builder cw_builder; /* valid until build returns */
typedef struct cw_ctx cw_ctx;         /* valid until the handler returns */
typedef uint32_t cw_id;               /* an entity; ids count from 0 in the order of adding */
typedef uint32_t cw_ref;              /* a block from cw_alloc; 0 for none */
typedef uint64_t cw_timer;            /* a timer from cw_set_timer; 0 for none */
typedef uint32_t cw_stat;             /* a statistic from cw_statistic */
typedef uint32_t cw_stream;           /* an output file from cw_param_output; 0 for none */

/* ---- Types of entity ---- */

typedef struct cw_event {
    double time;
    cw_id sender;
    unsigned kind;
    size_t size;
    const void *data; /* aligned to 8; lasts until the handler returns */
} cw_event;

typedef enum cw_field_type {
    CW_BYTES,
    CW_BOOL,
    CW_I8,
    CW_U8,
    CW_I16,
    CW_U16,
    CW_I32,
    CW_U32,
    CW_I64,
    CW_U64,
    CW_F32,
    CW_F64,
    CW_EACH_BEGIN, /* these two are for CW_EACH */
    CW_EACH_END
} cw_field_type;

/* Describes one member of a state, payload or block, so that it can move to a machine of another
 * byte order or word size. A list of them ends with {0}. */
typedef struct cw_field {
    const char *name;
    cw_field_type type;
    size_t offset;
    size_t size; /* in bytes; an array holds several of `type` */
} cw_field;

#define CW_FIELD(owner, member, type)                                                              \
    {                                                                                              \
        (#member), (type), offsetof(owner, member), sizeof(((owner *)0)->member)                   \
    }

/* An array of structs, with the fields of one of them. */
#define CW_EACH(owner, member, ...)                                                                \
    CW_FIELD(owner, member, CW_EACH_BEGIN), __VA_ARGS__, CW_FIELD(owner, member[0], CW_EACH_END)

/* For a state that owns memory the runtime can't see, such as a C++ object. The hooks then stand
 * in for copying the state's bytes, in rollbacks and checkpoints alike. */
typedef struct cw_hooks {
    void (*encode)(cw_ctx *cw, const void *state); /* writes the state with cw_encode */
    void (*decode)(cw_ctx *cw, void *state, const void *data, size_t size); /* into zeroed state */
    void (*discard)(cw_ctx *cw, void *state); /* frees what a state owns; may be given zeroes */
} cw_hooks;

/* cw_add copies it. The state starts zeroed, aligned for any standard type of its size. */
typedef struct cw_type {
    const char *name;
    size_t state_size;                                          /* may be 0 */
    void (*start)(cw_ctx *cw, void *state);                     /* optional */
    void (*handle)(cw_ctx *cw, void *state, const cw_event *e); /* required */
    void (*finish)(cw_ctx *cw, void *state);                    /* optional; may not send */
    const cw_field *fields;                                     /* optional */
    const cw_hooks *hooks;                                      /* optional */
} cw_type;

/* ---- In build. It runs once in every process, and must do the same in each. ---- */

/* Adds `count` entities and returns the first id. */
CW_API cw_id cw_add(cw_builder *b, const cw_type *type, int64_t count);

/* The value of -p name=value. Ask for every parameter before refusing any, so that --help can
 * list them. Text, and all else that the builder returns, lasts until the run ends. */
CW_API int64_t cw_param_int(cw_builder *b, const char *name, int64_t fallback, const char *help);
CW_API double cw_param_real(cw_builder *b, const char *name, double fallback, const char *help);
CW_API const char *cw_param_text(cw_builder *b, const char *name, const char *fallback,
                                 const char *help);

typedef struct cw_file {
    const char *path; /* as the user wrote it, for messages */
    const char *data; /* followed by a NUL */
    size_t size;
} cw_file;

/* The file that -p name=PATH names, up to 1 GiB; it is copied into the run's folder. NULL if the
 * parameter is absent, or if the file can't be read, which refuses the run. */
CW_API const cw_file *cw_param_file(cw_builder *b, const char *name, const char *help);
/* The same for text: UTF-16 and UTF-32 become UTF-8, a BOM goes, and every line ends in \n. */
CW_API const cw_file *cw_param_text_file(cw_builder *b, const char *name, const char *help);
/* A file that -p name=PATH asks the run to write, with cw_print_to. 0 if it is absent. */
CW_API cw_stream cw_param_output(cw_builder *b, const char *name, const char *help);

/* Refuses the input: the run ends with status 2 once build returns. The first refusal wins. */
CW_API void cw_refuse(cw_builder *b, const char *format, ...) CW_PRINTF(2);
/* Shows a warning, once per run however many processes build. */
CW_API void cw_warn(cw_builder *b, const char *format, ...) CW_PRINTF(2);

/* Promises that an event to another entity has a delay of at least `delay`. */
CW_API void cw_lookahead(cw_builder *b, double delay);
/* Once any link is declared, events to other entities travel only along links. */
CW_API void cw_link(cw_builder *b, cw_id from, cw_id to, double min_delay);
/* The least delay of a cw_stop. A model with lookahead or links must declare it to stop at all. */
CW_API void cw_stop_lookahead(cw_builder *b, double delay);
/* Likewise for cw_request. */
CW_API void cw_request_lookahead(cw_builder *b, double delay);
/* A hint: entities of one group share an LP, and groups with close numbers tend to. Without it,
 * entities with close ids do. */
CW_API void cw_place(cw_builder *b, cw_id entity, uint32_t group);
/* Describes the payload of the events of one kind. One that is sent may stop short of the end. */
CW_API void cw_payload_fields(cw_builder *b, unsigned kind, const cw_field *fields);
/* Describes the blocks of one kind: each holds any number of a struct of `size` bytes. */
CW_API void cw_block_fields(cw_builder *b, unsigned kind, size_t size, const cw_field *fields);
/* Promises that the types' hooks encode the same bytes on every machine. */
CW_API void cw_portable_hooks(cw_builder *b);
/* Declares a statistic, which the summary reports. */
CW_API cw_stat cw_statistic(cw_builder *b, const char *name, const char *help);

/* Zeroed memory that lasts until the run ends, for what handlers only read. NULL, with the run
 * refused, if there is not that much. */
CW_API void *cw_build_alloc(cw_builder *b, size_t size);
/* Sets what cw_shared returns. Unlike a static, it lets runs of one model share a process. */
CW_API void cw_share(cw_builder *b, const void *data);
/* The builder's own random stream, for the functions under "Random numbers" and no others. */
CW_API cw_ctx *cw_build_random(cw_builder *b);

/* ---- In a handler ---- */

CW_API cw_id cw_self(const cw_ctx *cw);
CW_API cw_id cw_count(const cw_ctx *cw);
CW_API double cw_now(const cw_ctx *cw);
CW_API const void *cw_shared(const cw_ctx *cw);

/* Schedules an event, copying the payload. A delay too small to change the time counts as zero;
 * an event at infinity never happens. */
CW_API void cw_send(cw_ctx *cw, cw_id to, double delay, unsigned kind, const void *data,
                    size_t size);
/* The same at an absolute time, since now + (time - now) need not equal time. */
CW_API void cw_send_at(cw_ctx *cw, cw_id to, double time, unsigned kind, const void *data,
                       size_t size);

/* An empty event to oneself in this instant, from 1 to 65,535 steps on; a zero delay is 1 step. It
 * comes after all that other entities send for the steps before. */
CW_API void cw_send_in_steps(cw_ctx *cw, unsigned steps, unsigned kind);

/* Promises that nothing that this entity sends to `to` from now on arrives before the time `until`,
 * as when a line is transmitting. It needs a declared link, and lets more events run at once. */
CW_API void cw_link_busy(cw_ctx *cw, cw_id to, double until);

/* An event to oneself that can be cancelled. A cancelled one leaves no trace in the run. */
CW_API cw_timer cw_set_timer(cw_ctx *cw, double delay, unsigned kind, const void *data,
                             size_t size);
/* False if the timer is 0, has fired or was cancelled. Another entity's timer is an error. */
CW_API bool cw_cancel(cw_ctx *cw, cw_timer timer);

/* Ends the run once the instant at now + delay is complete. That is then `now` in finish. */
CW_API void cw_stop(cw_ctx *cw, double delay);

/* Once this event commits, hands the payload to the external module that is attached to this
 * entity. After `delay`, which must be above 0, an event brings its answer, and the run goes no
 * further without one. If there is no module, or it goes away, that event is of `kind` from
 * CW_NO_ANSWER. */
CW_API void cw_request(cw_ctx *cw, double delay, unsigned kind, const void *data, size_t size);

/* Like printf, with no newline added. Text appears once, in event order, when it commits. */
CW_API void cw_print(cw_ctx *cw, const char *format, ...) CW_PRINTF(2);
CW_API void cw_write(cw_ctx *cw, const void *data, size_t size);
/* The same to a file from cw_param_output. Stream 0 takes everything and keeps nothing. */
CW_API void cw_print_to(cw_ctx *cw, cw_stream stream, const char *format, ...) CW_PRINTF(3);
CW_API void cw_write_to(cw_ctx *cw, cw_stream stream, const void *data, size_t size);
/* A model error. It returns, and the handler should then return too. */
CW_API void cw_fail(cw_ctx *cw, const char *format, ...) CW_PRINTF(2);

/* Zeroed memory that is part of this entity's state. Keep the ref, never the pointer: a ref
 * survives rollback and restart, a pointer lasts until the handler returns. */
CW_API cw_ref cw_alloc(cw_ctx *cw, size_t size);
/* The same for a block of another kind than 0, which matters only to cw_block_fields. */
CW_API cw_ref cw_alloc_kind(cw_ctx *cw, unsigned kind, size_t size);
CW_API void *cw_at(cw_ctx *cw, cw_ref ref); /* NULL for 0 */
CW_API void cw_free(cw_ctx *cw, cw_ref ref);

/* Adds one sample to a statistic, such as a waiting time. */
CW_API void cw_observe(cw_ctx *cw, cw_stat stat, double value);
/* Sets this entity's level from now on, such as a queue's length; the mean is then over time. */
CW_API void cw_level(cw_ctx *cw, cw_stat stat, double value);

/* Appends to a state's encoding. Only for cw_hooks.encode; of the rest, hooks may call just
 * cw_self, cw_count and cw_shared. */
CW_API void cw_encode(cw_ctx *cw, const void *data, size_t size);

/* ---- Random numbers: the entity's own stream, the same bits on every CPU ---- */

CW_API uint64_t cw_bits(cw_ctx *cw);
CW_API double cw_uniform(cw_ctx *cw);             /* in [0, 1) */
CW_API uint64_t cw_below(cw_ctx *cw, uint64_t n); /* in [0, n) */
CW_API double cw_between(cw_ctx *cw, double low, double high);
CW_API bool cw_bernoulli(cw_ctx *cw, double p);
CW_API double cw_exponential(cw_ctx *cw, double mean);
CW_API double cw_normal(cw_ctx *cw, double mean, double deviation);
CW_API double cw_lognormal(cw_ctx *cw, double mu, double sigma); /* exp(normal(mu, sigma)) */
CW_API double cw_gamma(cw_ctx *cw, double shape, double scale);  /* Erlang, for a whole shape */
CW_API double cw_weibull(cw_ctx *cw, double shape, double scale);
CW_API double cw_pareto(cw_ctx *cw, double shape, double minimum);
CW_API double cw_triangular(cw_ctx *cw, double low, double mode, double high);
CW_API uint64_t cw_geometric(cw_ctx *cw, double p); /* failures before the first success */
CW_API uint64_t cw_poisson(cw_ctx *cw, double mean);
CW_API uint64_t cw_binomial(cw_ctx *cw, uint64_t trials, double p);
CW_API size_t cw_choose(cw_ctx *cw, const double *weights, size_t count); /* an index, by weight */

/* Unlike libm's, these give the same bits everywhere. */
CW_API double cw_log(double x);
CW_API double cw_exp(double x);
CW_API double cw_pow(double x, double y);

/* ---- Naming the model ---- */

#define CW_ABI 1 /* the layout of the structs above */

typedef struct cw_model_entry {
    int abi;
    void (*build)(cw_builder *b);
} cw_model_entry;

/* Write CW_MODEL(build) once in a model's source, with no semicolon. It defines this. */
CW_API extern const cw_model_entry cw_model;
#define CW_MODEL(build_function) const cw_model_entry cw_model = {CW_ABI, (build_function)};

#ifdef __cplusplus
}
#endif
#endif
