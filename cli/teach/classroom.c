/* cli/teach/classroom.c: the routes of a live lesson. The changes live in the page, which sends all
 * of them each time, so two pages never disturb each other. */
#include "classroom.h"

#include "lesson/memory.h"
#include "publish.h"
#include "serve.h"

#include <string.h>

typedef struct classroom {
    const lesson *taught;
    char *page;
} classroom;

static server_reply give_page(void *context, const char *body, size_t size)
{
    (void)body;
    (void)size;
    return (server_reply){SERVER_OK, strdup(((const classroom *)context)->page)};
}

static server_reply rerun(void *context, const char *body, size_t size)
{
    json_error_t error;
    json_t *changes = json_loadb(body, size, 0, &error);
    if (!changes)
        return (server_reply){SERVER_BAD_REQUEST,
                              text_printf("the changes are not JSON: %s", error.text)};
    lesson_showing shown;
    cw_status status = lesson_show(&shown, ((const classroom *)context)->taught, changes);
    server_reply reply = {status == CW_BAD_INPUT ? SERVER_BAD_REQUEST : SERVER_FAILED, NULL};
    if (status == CW_DONE) {
        json_t *runs =
            json_pack("{so sO}", "traces", lesson_page_traces(&shown), "extra", shown.extra);
        reply = (server_reply){SERVER_OK, json_dumps(runs, JSON_COMPACT)};
        json_decref(runs);
    } else {
        reply.body = strdup(shown.problem);
    }
    lesson_showing_release(&shown);
    json_decref(changes);
    return reply;
}

static const server_route routes[] = {{"GET", "", "text/html; charset=utf-8", give_page},
                                      {"POST", "run", "application/json", rerun},
                                      {0}};

cw_status classroom_serve(const lesson *taught, const lesson_showing *as_written)
{
    json_t *traces = lesson_page_traces(as_written);
    json_t *extra = json_copy(as_written->extra);
    json_object_set_new(extra, "live", json_true());
    classroom room = {taught,
                      page_made((page_contents){.traces = traces, .extra = extra, .live = true})};
    json_decref(extra);
    json_decref(traces);
    cw_status status =
        room.page ? serve_until_interrupted("lesson", routes, &room, NULL) : CW_FAILED;
    free(room.page);
    return status;
}
