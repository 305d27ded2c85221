/* runtime/hosts/hosts.h: the launcher for cw_options.lan. */
#ifndef CW_RUNTIME_HOSTS_HOSTS_H
#define CW_RUNTIME_HOSTS_HOSTS_H

#include "runtime/job.h"
#include "runtime/processes/launcher.h"

/* The job has a folder. The first muster fails unless all the hosts come; later ones take those
 * that are left. */
cw_launcher *cw_hosts_launcher(const cw_job *job);

#endif
