/* transport/buffer.h: a queue between two stages of the pipeline. It forgets what is fetched from
 * it. It needs no bound of its own: the window of optimism bounds what an LP can have in flight. */
#ifndef CW_TRANSPORT_BUFFER_H
#define CW_TRANSPORT_BUFFER_H

#include "support/memory.h"

#include <pthread.h>

typedef CW_ARRAY(void *) cw_items;

typedef struct cw_buffer {
    pthread_mutex_t lock;
    pthread_cond_t filled;
    cw_items items;
    bool closed;
} cw_buffer;

void cw_buffer_init(cw_buffer *buffer);
/* Gives each item that is left to `release`. */
void cw_buffer_destroy(cw_buffer *buffer, void (*release)(void *item));
/* Moves the items in, leaving `items` empty. Unless they are `urgent`, nobody is woken for them. */
void cw_buffer_put(cw_buffer *buffer, cw_items *items, bool urgent);
/* Waits for items, and replaces `items` with all there are. False once the buffer is closed. */
bool cw_buffer_fetch(cw_buffer *buffer, cw_items *items);
void cw_buffer_close(cw_buffer *buffer);

#endif
