/* viewer/live/run_data.h: a run's replies as new JSON values, with the types of web/steer/link.js.
 * A time that is infinite becomes null. */
#ifndef VIEWER_LIVE_RUN_DATA_H
#define VIEWER_LIVE_RUN_DATA_H

#include <cwarp_control.h>
#include <jansson.h>

#define RUN_DATA_MOST_TEXT 1024 /* bytes of any one text */
#define RUN_DATA_MOST_FIELDS 64 /* of an entity */
#define RUN_DATA_MOST_STATISTICS 32
#define RUN_DATA_MOST_SIGHT 8192 /* bytes of its fields, past which no more are added */

/* Takes any bytes. What is cut off becomes "…". */
json_t *run_data_text(const char *text);
json_t *run_data_status(const cw_run_status *status);
/* The totals alone. */
json_t *run_data_sample(const cw_run_status *status, double clock);
json_t *run_data_outline(const cw_outline *outline);
json_t *run_data_reading(const cw_statistics *statistics);
json_t *run_data_sight(const cw_sight *sight);

/* From a page's {verb, time, pace, count}, or false. The run judges the numbers. */
bool run_data_read_order(json_t *asked, cw_order *order);

#endif
