/* runtime/model/builder.h: a model, built. It is what `build` writes to, and afterwards holds all
 * that was declared until the run ends. */
#ifndef CW_RUNTIME_MODEL_BUILDER_H
#define CW_RUNTIME_MODEL_BUILDER_H

#include "core/context.h"
#include "core/problem.h"
#include "cwarp_binding.h"

typedef struct cw_recipe {
    void (*build)(cw_builder *b); /* or else: */
    const char *model_file;
    const char *model_kind; /* NULL for a shared object */
    const char *const *model_settings;
    void (*load)(cw_builder *b, const char *kind, const char *file, const char *const *settings);
    const char *const *params;
    uint64_t seed;
    uint32_t max_steps;
    const char *dir; /* a run's folder to take the input files from, or NULL to use their paths */
    void *user;
    int (*read_input)(void *user, const char *path, char **data, size_t *size); /* or NULL */
    void (*warning)(void *user, const char *text);                              /* or NULL */
    struct cw_inspection *inspection; /* NULL outside a check */
} cw_recipe;

typedef struct cw_given {
    const char *name, *value;
    bool used;
} cw_given;

typedef struct cw_input {
    const char *name; /* in a run's folder */
    cw_file file;     /* as read */
} cw_input;

typedef struct cw_named {
    const char *name, *help;
} cw_named;

/* Of a payload or a block. */
typedef struct cw_kind_layout {
    unsigned kind;
    size_t size;
    const cw_field *fields;
} cw_kind_layout;

typedef CW_ARRAY(cw_kind_layout) cw_kind_layouts;

typedef struct cw_release {
    void (*release)(void *data);
    void *data;
} cw_release;

struct cw_builder {
    cw_recipe recipe;
    cw_spec spec;
    cw_problem problem;
    void *library; /* from dlopen */
    CW_ARRAY(cw_given) given;
    CW_ARRAY(cw_parameter) parameters;
    CW_ARRAY(cw_input) inputs;
    CW_ARRAY(const char *) stream_paths; /* stream 1 is the first */
    CW_ARRAY(cw_named) statistics;
    cw_kind_layouts payloads, blocks;
    char *(*show_values)(cw_ctx *cw, cw_id entity, const void *payload, size_t size); /* or NULL */
    cw_parsed (*parse_payload)(const void *shared, cw_id receiver, const char *type,
                               const char *const *fields); /* or NULL */
    const char *against_commands, *against_emptiness;      /* reasons to refuse them, or NULL */
    bool portable_hooks, portable_payloads;
    CW_ARRAY(void *) owned;
    CW_ARRAY(cw_release) releases;
    cw_bytes signature;
    cw_entity random_owner;
    cw_ctx random;
};

/* Loads the model if need be, and calls its build. On failure see `problem`. Either way, call
 * cw_builder_destroy. */
bool cw_build(cw_builder *b, const cw_recipe *recipe);
void cw_builder_destroy(cw_builder *b);
/* Has the block freed with the builder, and returns it. */
void *cw_builder_own(cw_builder *b, void *block);

/* A hash of all that was declared, which differs if the model does. Checkpoints depend on it. */
uint64_t cw_builder_shape(const cw_builder *b);
/* The same without sizes and fields, so that it is equal on unlike machines. */
uint64_t cw_builder_outline(const cw_builder *b);

/* In fields.c. Checks a list of fields against the `size` of what they describe, and copies it. */
const cw_field *cw_builder_own_fields(cw_builder *b, const cw_field *fields, size_t size);
/* The last description of that kind's payload. Its `fields` are NULL if the model gave none. */
const cw_kind_layout *cw_payload_layout(const cw_builder *b, unsigned kind);
/* Of one number, or 0 if that is no type of field. */
size_t cw_field_width(cw_field_type type);
#define CW_WIDEST_ALIGNMENT _Alignof(uint64_t)

/* In params.c: before and after build. */
bool cw_params_parse(cw_builder *b);
void cw_params_check_used(cw_builder *b);

#endif
