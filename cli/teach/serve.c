/* cli/teach/serve.c: serving until Ctrl-C. */
#include "serve.h"

#include "../console.h"
#include "../signals.h"
#include "../text.h"
#include "publish.h"

#include <errno.h>
#include <string.h>

enum { LOOK_FOR_INTERRUPT_MS = 100, ATTEND_MS = 20 };

cw_status serve_until_interrupted(page_contents page, const server_route *routes, void *context,
                                  void (*attend)(void *context))
{
    const char *what = page.steers ? "page" : "lesson";
    page.live = true;
    const char *html = keep(page_made(page));
    if (!html)
        return CW_FAILED;
    signals_catch_interrupts();
    server *serving = server_open(html, routes, context);
    if (!serving) {
        complain("can't listen on 127.0.0.1: %s", strerror(errno));
        return CW_FAILED;
    }
    print("%s\n", server_address(serving));
    say("The %s is live at that address, for this machine only. Ctrl-C ends it.", what);
    browser_open(server_ticket(serving));
    bool working = true;
    while (working && !signals_interrupted()) {
        if (attend)
            attend(context);
        working = server_work(serving, attend ? ATTEND_MS : LOOK_FOR_INTERRUPT_MS);
    }
    server_close(serving);
    if (signals_interrupted())
        return CW_INTERRUPTED;
    complain("the %s's web server has failed", what);
    return CW_FAILED;
}
