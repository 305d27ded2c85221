/* cli/hostnames.h: lists of machines as Slurm and pdsh write them, such as "gpu,n[08-10,12]". */
#ifndef CLI_HOSTNAMES_H
#define CLI_HOSTNAMES_H

#include "text.h"

enum { LONGEST_HOST_NAME = 320 };

/* Adds each name, with the last bracket of several changing fastest. Returns NULL, or what is
 * wrong. `names` never gets more than CW_MAX_LPS. */
const char *hostnames_expand(const char *list, words *names);

#endif
