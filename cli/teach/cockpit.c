/* cli/teach/cockpit.c: the routes of a running simulation's page. */
#include "cockpit.h"

#include "../console.h"
#include "../text.h"
#include "publish.h"
#include "serve.h"

#include <live/follower.h>
#include <live/run_data.h>
#include <stdlib.h>
#include <string.h>

typedef struct cockpit {
    follower *following;
    char *page;
    bool was_absent;
} cockpit;

static server_reply give_page(void *context, const char *body, size_t size)
{
    (void)body;
    (void)size;
    return (server_reply){SERVER_OK, strdup(((const cockpit *)context)->page)};
}

static server_reply refuse(const char *why)
{
    return (server_reply){SERVER_BAD_REQUEST, strdup(why)};
}

/* Takes over `value`. */
static server_reply give(json_t *value)
{
    server_reply reply = {SERVER_OK, json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY)};
    json_decref(value);
    return reply;
}

static server_reply give_news(void *context, const char *body, size_t size)
{
    json_t *asked = json_loadb(body, size, 0, NULL);
    json_int_t serial = 0;
    json_t *entities = NULL;
    server_reply reply =
        json_unpack(asked, "{sI so}", "serial", &serial, "entities", &entities) == 0
            ? give(follower_news(((cockpit *)context)->following, serial, entities))
            : refuse("news needs a serial number and a list of entities");
    json_decref(asked);
    return reply;
}

/* The run judges the numbers. */
static bool read_order(json_t *asked, cw_order *order)
{
    static const char *const verbs[] = {
        [CW_DO_PAUSE] = "pause", [CW_DO_STEP] = "step", [CW_DO_UNTIL] = "until",
        [CW_DO_GO] = "go",       [CW_DO_PACE] = "pace", [CW_DO_CHECKPOINT] = "checkpoint"};
    const char *verb = NULL;
    json_int_t count = 0;
    if (json_unpack(asked, "{ss s?F s?F s?I !}", "verb", &verb, "time", &order->time, "pace",
                    &order->pace, "count", &count) != 0 ||
        count < 0)
        return false;
    order->count = (uint64_t)count;
    for (size_t i = 0; i < COUNT_OF(verbs); i++)
        if (verbs[i] && strcmp(verbs[i], verb) == 0) {
            order->verb = (cw_verb)i;
            return true;
        }
    return false;
}

static server_reply pass_on(void *context, const char *body, size_t size)
{
    json_t *asked = json_loadb(body, size, 0, NULL);
    cw_order order = {0};
    bool is_order = read_order(asked, &order);
    json_decref(asked);
    if (!is_order)
        return refuse("an order is pause, step, until, go, checkpoint or pace, with its number");
    return give(json_boolean(follower_order(((cockpit *)context)->following, &order)));
}

static void attend(void *context)
{
    cockpit *seat = context;
    follower_work(seat->following);
    const char *absence = follower_absence(seat->following);
    if (absence && !seat->was_absent)
        say("Waiting, since %s.", absence);
    seat->was_absent = absence;
}

static const server_route routes[] = {{"GET", "", "text/html; charset=utf-8", give_page},
                                      {"POST", "news", "application/json", give_news},
                                      {"POST", "order", "application/json", pass_on},
                                      {0}};

cw_status cockpit_serve(const char *dir)
{
    json_t *extra = json_pack("{so}", "dir", run_data_text(dir));
    cockpit seat = {.following = must(follower_open(dir)),
                    .page =
                        page_made((page_contents){.extra = extra, .live = true, .steers = true})};
    json_decref(extra);
    cw_status status =
        seat.page ? serve_until_interrupted("page", routes, &seat, attend) : CW_FAILED;
    follower_close(seat.following);
    free(seat.page);
    return status;
}
