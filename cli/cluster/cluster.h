/* cli/cluster/cluster.h: taking a run's hosts from Slurm, or from mpirun. */
#ifndef CLI_CLUSTER_CLUSTER_H
#define CLI_CLUSTER_CLUSTER_H

#include "../options.h"

/* Comes before the command line is read, so that only one rank answers it. `arguments` begin with
 * the verb. If it returns false, this was another rank, which has done its part and has a status.
 */
bool cluster_enter(char *const *arguments, int *status);
/* Sets options->lan if the cluster has hosts to give. Complains and returns false on failure. */
bool cluster_prepare(const request *asked, cw_options *options);
/* Lets the other ranks go, if they were never called on. */
void cluster_leave(int status);

#endif
