/* cli/kit.h: what a host needs to make a model's shared object for its own CPU. */
#ifndef CLI_KIT_H
#define CLI_KIT_H

#include "files.h"
#include "text.h"

#include <cwarp_run.h>

const cw_file *kit_of_bundled(const char *name);
/* `more` are the other sources, and `inputs` all that the compiler read. NULL if one of them can't
 * travel, such as an object. */
const cw_file *kit_of_source(const char *source, const words *more, const words *inputs);
/* Each host has its own of these. */
bool kit_is_system_header(const char *path);

typedef struct kit {
    const char *bundled;                 /* a model's name; if it is NULL, the rest count */
    const char *folder, *flags, *source; /* as the coordinator had them */
    const char *const *files;            /* the name and then the text of each */
    size_t file_count;
} kit;

/* False unless it is a kit whose paths all stay below the root. `found` points into `file`. */
bool kit_unpack(const contents *file, kit *found);
/* How far below the root an absolute path ends, or -1 if it strays above that on the way. */
int kit_depth_of(const char *path);

#endif
