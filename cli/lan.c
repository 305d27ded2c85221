/* cli/lan.c: from the command line to the hosts of a run. */
#include "lan.h"

#include "console.h"
#include "options.h"

cw_status lan_prepare(const request *asked, const model *found, cw_options *options)
{
    (void)found;
    (void)options;
    if (!asked->lan.hosts_file)
        return CW_DONE;
    complain("--hosts is not built yet");
    return CW_BAD_INPUT;
}
