/* viewer/lesson/post.h: naming the messages of a run, and deciding when each arrives. */
#ifndef VIEWER_LESSON_POST_H
#define VIEWER_LESSON_POST_H

#include "definition.h"

typedef struct post {
    const lesson *taught;
    const json_t *changed_delays; /* the student's, by name; or NULL */
    json_t *messages;             /* as lesson_run lists them */
    json_t *namesakes;            /* how many messages have had each name */
    json_t *acks;                 /* the name and delay of each batch's ack */
    uint32_t matches[MOST_ITEMS]; /* by delay: the events or messages that fitted, `nth` apart */
    uint32_t signals[CARGOES][MOST_LPS][MOST_LPS]; /* so far, by sender and receiver */
} post;

post post_open(const lesson *taught, const json_t *changed_delays);
void post_close(post *p);
double post_arrival(post *p, const cw_parcel *parcel);
/* Adds the lines of the delays that have met no message. */
void post_list_idle_lines(const post *p, json_t *lines);

#endif
