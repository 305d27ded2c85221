/* cli/teach/serve.h: the life of a live page's server. */
#ifndef CLI_TEACH_SERVE_H
#define CLI_TEACH_SERVE_H

#include <cwarp_run.h>
#include <live/server.h>
#include <page/page.h>

/* Makes the page, prints its address and opens it. `attend`, unless it is NULL, is called between
 * requests, and at least 50 times a second. */
cw_status serve_until_interrupted(page_contents page, const server_route *routes, void *context,
                                  void (*attend)(void *context));

#endif
