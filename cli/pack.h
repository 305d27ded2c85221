/* cli/pack.h: Java models, each made into one jar that holds all that it needs. */
#ifndef CLI_PACK_H
#define CLI_PACK_H

#include "cache.h"

#include <cwarp_run.h>

/* What the command line says about Java. */
typedef struct java_request {
    const char *first_option; /* its name; NULL if there was none */
    words class_path;         /* each may be several, joined by colons */
    const char *model_class;  /* optional */
    words jvm_options;
} java_request;

/* Opens `store`, and sets `jar` to one that lasts until it is closed. `model` is a source or a jar.
 * Unless it returns CW_DONE it has complained. */
cw_status pack_java(const char *model, const java_request *asked, cache *store, const char **jar);

#endif
