/* cli/model.h: from the MODEL on the command line to a file that the library can load. */
#ifndef CLI_MODEL_H
#define CLI_MODEL_H

#include "cache.h"
#include "pack.h"

#include <cwarp_run.h>

#define C_SOURCE ".c"

typedef struct model {
    const char *file;   /* a shared object, a jar, or packed Lua */
    const char *kind;   /* JAVA_KIND, LUA_KIND, or NULL for a shared object */
    const char *source; /* what it was compiled from, or NULL */
    words more_sources; /* the C files after the first */
    words parts;        /* all else of the user's that went into it: headers, classes, modules */
    const cw_file *kit; /* for hosts, or NULL */
    cache cache;        /* holds a compiled `file` in place */
} model;

/* Compiles if need be. Unless it returns CW_DONE it has complained. Close the model either way. */
cw_status model_open(model *found, const char *name, const words *more_sources,
                     const java_request *java);
void model_close(model *found);
/* For whoever opens one: takes the parts from all the files that were read. */
void model_note_parts(model *found, const words *inputs);
/* For cw_options.load. */
void model_load(cw_builder *b, const char *kind, const char *file, const char *const *settings);

/* Whether `name` is a bundled model's, or has the extension of a model. */
bool model_recognised(const char *name);
bool model_is_java(const char *name);
words model_bundled_names(void);
words model_extensions(void);
/* "MODEL is a file (.c, ...) or bundled (circuit, ...)". */
const char *what_a_model_is(void);

#endif
