/* cli/cluster/slurm.h: the nodes that Slurm has granted, and how to start a process on them. */
#ifndef CLI_CLUSTER_SLURM_H
#define CLI_CLUSTER_SLURM_H

#include "../hostfile.h"
#include "../text.h"

/* Whether this process is in an allocation of several tasks. */
bool slurm_grants_tasks(void);
/* Each node gets a slot for each of its tasks. Complains and returns false on failure. */
bool slurm_read_allocation(host_list *nodes);
/* The start of a command that runs one process on each of `nodes`, a list in Slurm's notation,
 * beside whatever else runs there. Each gets all the input, and outlives the others. It also
 * sets this process's environment up for that. */
words slurm_on_nodes(const char *nodes, const char *count);

#endif
