/* runtime/folder.h: a run's folder, which holds all that a resume needs: the model, its inputs, how
 * it was built (run.pb), the output so far and the checkpoints.
 *
 * Invariant: a folder that has a run.pb can be resumed, from the start if it has no checkpoint yet;
 * and one process at a time holds its lock. */
#ifndef CW_RUNTIME_FOLDER_H
#define CW_RUNTIME_FOLDER_H

#include "checkpoint/claim.h"
#include "proto/folder.pb-c.h"
#include "runtime/model/builder.h"

#define CW_DESCRIPTION "run.pb"
/* Marks a mirror. A resume takes it away, and no agent then touches the folder again. */
#define CW_MIRROR_MARK "mirror"

/* Where a folder keeps the model file. Returns text to free. */
char *cw_folder_model_name(const Cwpb__Run *run);
bool cw_folder_has_kit(const Cwpb__Run *run);

typedef struct cw_folder {
    char *path; /* NULL if the run has none */
    int lock;
    cw_claim claim;
    bool temporary;
    bool is_new; /* the run made it, rather than finding it empty */
    Cwpb__Run *run;
} cw_folder;

/* Fails early if the folder is in use, or holds anything. */
bool cw_folder_check_unused(const char *path, cw_problem *problem);
/* Makes the folder, a temporary one if `path` is NULL, and copies the model and inputs into it.
 * Takes over `run`. On failure it leaves nothing behind. */
bool cw_folder_create(cw_folder *folder, const char *path, Cwpb__Run *run, const cw_builder *b,
                      const cw_options *options, cw_problem *problem);
/* The same in two parts. A filler writes all but run.pb, into a folder that has yet to count. */
typedef bool cw_filler(cw_folder *folder, void *context, cw_problem *problem);
bool cw_folder_make(cw_folder *folder, const char *path, Cwpb__Run *run, cw_filler *fill,
                    void *context, cw_problem *problem);
bool cw_folder_fill(cw_folder *folder, const cw_builder *b, const cw_options *options,
                    cw_problem *problem);
/* Whether a run may write something of that name in its folder. */
bool cw_folder_needs_name(const char *name);
/* Reads run.pb, without a lock, and writes nothing. For cw_unpacked_free; NULL after a problem. */
Cwpb__Run *cw_folder_read_run(const char *path, cw_problem *problem);
/* That the model and inputs are as they were. */
bool cw_folder_verify(const cw_folder *folder, cw_problem *problem);
/* Locks the folder, reads run.pb and verifies the model and inputs. */
bool cw_folder_open(cw_folder *folder, const char *path, cw_problem *problem);
/* Writes `run` back. */
bool cw_folder_update(cw_folder *folder, cw_problem *problem);
/* Removes the run's own files, and the folder if the run made it and it is then empty. */
void cw_folder_discard(cw_folder *folder);
void cw_folder_close(cw_folder *folder);

#endif
