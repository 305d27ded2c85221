/* runtime/outputs.h: where committed text goes: the main output, and each cw_param_output.
 *
 * Invariant: the run's folder has a copy of each, which a checkpoint records by length and hash. A
 * resume cuts the copies back to that, so in the end they are as if nothing had happened. A run
 * that recovers by itself knows what it has delivered, and passes over that when it comes again. */
#ifndef CW_RUNTIME_OUTPUTS_H
#define CW_RUNTIME_OUTPUTS_H

#include "core/fingerprint.h"
#include "core/problem.h"
#include "proto/folder.pb-c.h"

typedef struct cw_output {
    char *name;      /* of the copy, within the folder */
    char *copy_path; /* NULL without a folder */
    char *path;      /* of the user's file; NULL for the main output */
    int copy, file;  /* -1 if not open */
    cw_bytes waiting;
    cw_text_hash hash;
    cw_text_hash delivered; /* by earlier attempts */
    cw_text_hash synced;    /* at the last checkpoint, so that going back needn't read the copy */
} cw_output;

typedef struct cw_outputs {
    CW_ARRAY(cw_output) streams; /* the main output first */
    const cw_options *options;
    bool reader_gone; /* the main output was refused */
    bool diverged;    /* text came again, and was not what had been delivered */
} cw_outputs;

/* Opens nothing yet. `dir` may be NULL; relative paths start there. */
void cw_outputs_init(cw_outputs *outputs, const cw_options *options, const char *dir,
                     char *const *stream_paths, size_t stream_count);
void cw_outputs_destroy(cw_outputs *outputs);
/* Checks that the copies still begin as the checkpoint says, and takes up their hashes. */
bool cw_outputs_verify(cw_outputs *outputs, const Cwpb__Manifest *manifest, cw_problem *problem);
/* Opens each copy, cut back to what has been hashed so far. */
bool cw_outputs_open_copies(cw_outputs *outputs, cw_problem *problem);
/* Then writes the user's file anew from its copy. CW_BAD_INPUT means that it can't be opened, and
 * that only the copy would get the text. */
bool cw_outputs_open_file(cw_outputs *outputs, cw_output *output, cw_problem *problem);

/* Before another attempt: goes back to the start, from where cw_outputs_verify may go on. */
void cw_outputs_rewind(cw_outputs *outputs);

/* Whether an earlier attempt has delivered the next `size` bytes of a stream. */
bool cw_outputs_would_repeat(const cw_outputs *outputs, size_t stream, size_t size);
void cw_outputs_add(cw_outputs *outputs, size_t stream, const char *data, size_t size);
bool cw_outputs_flush(cw_outputs *outputs, cw_problem *problem);
/* Puts the copies on disk. */
bool cw_outputs_sync(cw_outputs *outputs, cw_problem *problem);

#endif
