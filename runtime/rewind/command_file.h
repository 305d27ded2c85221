/* runtime/rewind/command_file.h: events from outside that are known before a run begins. */
#ifndef CW_RUNTIME_REWIND_COMMAND_FILE_H
#define CW_RUNTIME_REWIND_COMMAND_FILE_H

#include "runtime/job.h"

/* Adds those of options->commands, if any. None may be for a time before `earliest`. */
bool cw_command_file_read(cw_job *job, double earliest, cw_entries *entries);
/* Adds all of a folder's journal, which it only reads. */
bool cw_commands_load(const char *dir, cw_entries *entries, cw_problem *problem);
/* Writes the journal of a new folder. */
bool cw_commands_store(const char *dir, const cw_entries *entries, cw_problem *problem);

#endif
