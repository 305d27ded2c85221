/* cli/teach/cockpit.h: cwarp view DIR. */
#ifndef CLI_TEACH_COCKPIT_H
#define CLI_TEACH_COCKPIT_H

#include <cwarp_run.h>

/* Serves the page of each run that owns `dir`, now or later, until it is interrupted. */
cw_status cockpit_serve(const char *dir);

#endif
