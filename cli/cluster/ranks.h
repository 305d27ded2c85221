/* cli/cluster/ranks.h: the processes of one mpirun or srun, finding each other.
 *
 * Every other rank sends rank 0 a greeting that sums up its command. Rank 0 tells all of them
 * whether they are one run, and if so, later, the invitation or that there will be none. */
#ifndef CLI_CLUSTER_RANKS_H
#define CLI_CLUSTER_RANKS_H

#include "place.h"

typedef enum meeting { RANKS_TOGETHER, RANKS_APART, RANKS_LOST } meeting;

/* With RANKS_LOST it has complained. Call it before the process has threads. */
meeting ranks_meet(const place *own, char *const *arguments);

/* For rank 0, once they are together. NULL sends the others home. Only the first call counts. */
void ranks_invite(const char *invitation);
/* For the others. Sets NULL if they are sent home. Complains and returns false on failure. */
bool ranks_await(const char **invitation);

#endif
