/* viewer/live/history.h: JSON arrays of moments, which pages read as they grow.
 *
 * Each moment has a serial number, so a page asks only for what it lacks. A full history drops
 * every other moment, and so keeps its first and its last. */
#ifndef VIEWER_LIVE_HISTORY_H
#define VIEWER_LIVE_HISTORY_H

#include <jansson.h>

#define HISTORY_MOST_MOMENTS 256

/* Takes over `moment`, an object. Serial numbers must rise. */
void history_add(json_t *history, json_t *moment, json_int_t serial);
/* A new array of the moments after `serial`. The last is always among them. */
json_t *history_after(const json_t *history, json_int_t serial);

#endif
