/* runtime/model/description.h: a run as run.pb describes it. */
#ifndef CW_RUNTIME_MODEL_DESCRIPTION_H
#define CW_RUNTIME_MODEL_DESCRIPTION_H

#include "checkpoint/files.h"
#include "proto/folder.pb-c.h"
#include "runtime/model/builder.h"

/* These return messages for cw_unpacked_free. The run's files are for the folder to add. */
Cwpb__Run *cw_describe_run(const cw_builder *b, const cw_options *options);
Cwpb__FileSum *cw_file_sum_create(const char *path, cw_file_sum sum);

uint32_t cw_checkpoints_to_keep(const Cwpb__Run *run);
/* Takes over what the options say of it, if anything. */
void cw_set_checkpoints_to_keep(Cwpb__Run *run, const cw_options *options);

/* Returns text to free. */
char *cw_absolute_path(const char *path);

#endif
