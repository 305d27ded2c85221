/* cli/cluster/relay.h: how the tasks of a plain srun, which has no board, reach each other.
 *
 * Rank 0 has Slurm start a relay on each node. That passes the lines of the node's ranks to its
 * standard output, and those of its standard input to all of them. It has a socket with no file,
 * at both ends of which the kernel vouches for the user. */
#ifndef CLI_CLUSTER_RELAY_H
#define CLI_CLUSTER_RELAY_H

#include "../text.h"

#define SERVE_RELAY_VERB "serve-relay"

/* For rank 0: starts all the relays of this step. */
words relay_command(void);
/* For the others: the socket to this node's; -1 if there is none within that time. */
int relay_connect(int seconds);
/* The whole life of a relay. Returns its exit status. */
int relay_serve(const char *step);

#endif
