/* cli/lan.h: running on other machines. */
#ifndef CLI_LAN_H
#define CLI_LAN_H

#include "model.h"

/* As on the command line; NULL or 0 if absent. */
typedef struct lan_request {
    const char *hosts_file, *rsh;
} lan_request;

struct request;
/* Sets options->lan, if the run is to have hosts. `found` is NULL on a resume. Unless it returns
 * CW_DONE it has complained. */
cw_status lan_prepare(const struct request *asked, const model *found, cw_options *options);

#endif
