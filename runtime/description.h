/* runtime/description.h: a run as run.pb describes it, and whether a model still fits that. */
#ifndef CW_RUNTIME_DESCRIPTION_H
#define CW_RUNTIME_DESCRIPTION_H

#include "checkpoint/files.h"
#include "proto/folder.pb-c.h"
#include "runtime/builder.h"

/* These return messages for cw_unpacked_free. The run's files are for the folder to add. */
Cwpb__Run *cw_describe_run(const cw_builder *b, const cw_options *options);
Cwpb__FileSum *cw_file_sum_create(const char *path, cw_file_sum sum);

/* Whether this machine can read the run's states and payloads. */
bool cw_check_abi(const Cwpb__Run *run, cw_problem *problem);
/* Returns text to free. */
char *cw_absolute_path(const char *path);

#endif
