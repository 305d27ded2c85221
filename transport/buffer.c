/* transport/buffer.c: items move in bulk, so a burst costs one wake-up. */
#include "transport/buffer.h"

void cw_buffer_init(cw_buffer *buffer)
{
    *buffer = (cw_buffer){0};
    pthread_mutex_init(&buffer->lock, NULL);
    pthread_cond_init(&buffer->filled, NULL);
}

void cw_buffer_destroy(cw_buffer *buffer, void (*release)(void *item))
{
    for (size_t i = 0; i < buffer->items.count; i++)
        release(buffer->items.at[i]);
    CW_RELEASE(buffer->items);
    pthread_cond_destroy(&buffer->filled);
    pthread_mutex_destroy(&buffer->lock);
}

void cw_buffer_put(cw_buffer *buffer, cw_items *items, bool urgent)
{
    if (!items->count)
        return;
    pthread_mutex_lock(&buffer->lock);
    for (size_t i = 0; i < items->count; i++)
        CW_PUSH(buffer->items) = items->at[i];
    pthread_mutex_unlock(&buffer->lock);
    if (urgent)
        pthread_cond_signal(&buffer->filled);
    items->count = 0;
}

bool cw_buffer_fetch(cw_buffer *buffer, cw_items *items)
{
    items->count = 0;
    pthread_mutex_lock(&buffer->lock);
    while (!buffer->items.count && !buffer->closed)
        pthread_cond_wait(&buffer->filled, &buffer->lock);
    bool open = !buffer->closed;
    if (open) {
        cw_items empty = *items;
        *items = buffer->items;
        buffer->items = empty;
    }
    pthread_mutex_unlock(&buffer->lock);
    return open;
}

void cw_buffer_close(cw_buffer *buffer)
{
    pthread_mutex_lock(&buffer->lock);
    buffer->closed = true;
    pthread_mutex_unlock(&buffer->lock);
    pthread_cond_signal(&buffer->filled);
}
