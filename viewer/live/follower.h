/* viewer/live/follower.h: follows whichever run owns a folder, on behalf of any number of pages.
 *
 * Invariant: no call waits for the run, and none but follower_order changes its course. */
#ifndef VIEWER_LIVE_FOLLOWER_H
#define VIEWER_LIVE_FOLLOWER_H

#include <cwarp_control.h>
#include <jansson.h>

#define FOLLOWER_MOST_ENTITIES 24 /* for all pages together */

typedef struct follower follower;

/* `dir` must outlast it. */
follower *follower_open(const char *dir);
void follower_close(follower *following);

/* Takes what the run has said, and asks for more. Call it many times a second. */
void follower_work(follower *following);
/* Why there is no run just now; NULL if there is one, or that is not yet known. */
const char *follower_absence(const follower *following);

/* A new News of web/steer/link.js, for a page that has seen all up to the number `serial`. It has
 * the `entities`, an array of ids, which are monitored for as long as some page asks for them. */
json_t *follower_news(follower *following, json_int_t serial, const json_t *entities);
/* False if there is no run. A refusal comes later, in the news. */
bool follower_order(follower *following, const cw_order *order);

#endif
