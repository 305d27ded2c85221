/* cli/teach/classroom.c: the routes of a live lesson. The changes live in the page, which sends all
 * of them each time, so two pages never disturb each other. */
#include "classroom.h"

#include "serve.h"
#include "values.h"

static server_reply rerun(void *taught, json_t *changes)
{
    lesson_showing shown;
    cw_status status = lesson_show(&shown, taught, changes);
    server_reply reply = {SERVER_OK, NULL};
    if (status == CW_DONE)
        reply.value =
            json_pack("{so sO}", "traces", lesson_page_traces(&shown), "extra", shown.extra);
    else
        reply = (server_reply){status == CW_BAD_INPUT ? SERVER_BAD_REQUEST : SERVER_FAILED,
                               string_or_null(shown.problem)};
    lesson_showing_release(&shown);
    return reply;
}

cw_status classroom_serve(lesson *taught, const lesson_showing *as_written)
{
    static const server_route routes[] = {{"run", rerun}, {0}};
    page_contents page = {.traces = lesson_page_traces(as_written),
                          .extra = json_copy(as_written->extra)};
    json_object_set_new(page.extra, "live", json_true());
    cw_status status = serve_until_interrupted(page, routes, taught, NULL);
    json_decref(page.extra);
    json_decref(page.traces);
    return status;
}
