/* cli/view.h: cwarp view. */
#ifndef CLI_VIEW_H
#define CLI_VIEW_H

#include "options.h"

cw_status view_trace(request *asked);

#endif
