/* cli/hostfile.h: the file of --hosts, which reads like MPI's. */
#ifndef CLI_HOSTFILE_H
#define CLI_HOSTFILE_H

#include <cwarp_hosts.h>

/* Starts zeroed, and lasts until the command exits. */
typedef struct host_list {
    cw_host *hosts; /* named as ssh takes them, and with no commands yet */
    size_t count;
    unsigned slots; /* of all */
} host_list;

/* A host that is there already gains the slots. False if all would be over CW_MAX_LPS. */
bool host_list_add(host_list *list, const char *name, unsigned slots);
/* Complains and returns false unless the file names at least one host. */
bool hostfile_read(const char *path, host_list *list);

#endif
