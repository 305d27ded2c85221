/* cli/teach/cockpit.c: the routes of a running simulation's page. */
#include "cockpit.h"

#include "../console.h"
#include "serve.h"

#include <live/follower.h>
#include <live/run_data.h>

typedef struct cockpit {
    follower *following;
    bool was_absent;
} cockpit;

static server_reply refuse(const char *why)
{
    return (server_reply){SERVER_BAD_REQUEST, json_string(why)};
}

static server_reply give_news(void *context, json_t *asked)
{
    const cockpit *seat = context;
    json_int_t serial = 0;
    json_t *entities = NULL;
    if (json_unpack(asked, "{sI so}", "serial", &serial, "entities", &entities) != 0)
        return refuse("news needs a serial number and a list of entities");
    return (server_reply){SERVER_OK, follower_news(seat->following, serial, entities)};
}

static server_reply pass_on(void *context, json_t *asked)
{
    const cockpit *seat = context;
    cw_order order = {0};
    if (!run_data_read_order(asked, &order))
        return refuse("an order is pause, step, until, go, checkpoint or pace, with its number");
    return (server_reply){SERVER_OK, json_boolean(follower_order(seat->following, &order))};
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

cw_status cockpit_serve(const char *dir)
{
    static const server_route routes[] = {{"news", give_news}, {"order", pass_on}, {0}};
    page_contents page = {.extra = json_pack("{so}", "dir", run_data_text(dir)), .steers = true};
    cockpit seat = {.following = follower_open(dir)};
    cw_status status = serve_until_interrupted(page, routes, &seat, attend);
    follower_close(seat.following);
    json_decref(page.extra);
    return status;
}
