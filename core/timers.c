/* core/timers.c: a sorted array that is compacted when half of it is gone. */
#include "core/timers.h"

static int compare(const void *key, const void *entry)
{
    uint64_t a = *(const uint64_t *)key;
    uint64_t b = *(const uint64_t *)entry;
    return (a > b) - (a < b);
}

static uint64_t *find(const cw_timers *timers, uint64_t send_count)
{
    uint64_t key = send_count << 1;
    if (!timers->entries.count)
        return NULL;
    return bsearch(&key, timers->entries.at, timers->entries.count, sizeof key, compare);
}

void cw_timers_add(cw_timers *timers, uint64_t send_count)
{
    CW_PUSH(timers->entries) = send_count << 1;
}

bool cw_timers_has(const cw_timers *timers, uint64_t send_count)
{
    return find(timers, send_count) != NULL;
}

bool cw_timers_remove(cw_timers *timers, uint64_t send_count)
{
    uint64_t *entry = find(timers, send_count);
    if (!entry)
        return false;
    *entry |= 1;
    if (++timers->gone * 2 > timers->entries.count) {
        size_t kept = 0;
        for (size_t i = 0; i < timers->entries.count; i++)
            if (!(timers->entries.at[i] & 1))
                timers->entries.at[kept++] = timers->entries.at[i];
        timers->entries.count = kept;
        timers->gone = 0;
    }
    return true;
}
