/* cli/lan.h: running on other machines. */
#ifndef CLI_LAN_H
#define CLI_LAN_H

#include <cwarp_hosts.h>

/* As on the command line; NULL or 0 if absent. */
typedef struct lan_request {
    const char *hosts_file, *rsh;
    unsigned guests;
    unsigned slots; /* of cwarp join */
} lan_request;

struct request;
/* Sets options->lan, if the run is to have hosts. Unless it returns CW_DONE it has complained. */
cw_status lan_prepare(const struct request *asked, cw_options *options);
/* One with no hosts or guests yet. It lasts until the command exits. */
cw_lan *lan_create(const struct request *asked);
/* For a shell: finds cwarp, and becomes its agent. */
const char *lan_remote_command(void);
/* Starts an agent on this machine. */
const char *const *lan_local_command(void);

#endif
