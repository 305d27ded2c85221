/* devs/held.c: messages that lookahead has sent before their time, in a heap until their step.
 *
 * Invariant: those of one step leave in the order in which they came. */
#include "devs/host.h"

static bool precedes(const devs_held *a, const devs_held *b)
{
    if (a->time != b->time)
        return a->time < b->time;
    return a->step != b->step ? a->step < b->step : a->serial < b->serial;
}

void devs_receive_ahead(cw_devs *d, devs_reader *in)
{
    devs_host *host = d->host;
    while (in->at < in->end) {
        devs_held held = {.time = devs_read_time(in), .serial = host->held_so_far++};
        held.step = devs_read_u32(in);
        const char *record = in->at;
        if (!devs_skip_record(host, in))
            return;
        held.size = (uint32_t)(in->at - record);
        held.record = cw_text_copy(record, held.size);

        CW_RESERVE(host->held, host->held.count + 1);
        devs_held *heap = host->held.at;
        size_t place = host->held.count++;
        for (; place && precedes(&held, &heap[(place - 1) / 2]); place = (place - 1) / 2)
            heap[place] = heap[(place - 1) / 2];
        heap[place] = held;
    }
}

static char *take_first_held(devs_host *host)
{
    devs_held *heap = host->held.at;
    char *record = heap[0].record;
    devs_held last = heap[--host->held.count];
    size_t place = 0;
    for (size_t child; (child = 2 * place + 1) < host->held.count; place = child) {
        child += child + 1 < host->held.count && precedes(&heap[child + 1], &heap[child]);
        if (!precedes(&heap[child], &last))
            break;
        heap[place] = heap[child];
    }
    heap[place] = last;
    heap[host->held.count].record = NULL;
    return record;
}

void devs_release_held(cw_devs *d)
{
    devs_host *host = d->host;
    while (host->held.count && host->held.at[0].time == d->now &&
           host->held.at[0].step == host->step) {
        size_t size = host->held.at[0].size;
        char *record = take_first_held(host);
        devs_deliver_record(d, &(devs_reader){record, record + size, false});
        free(record);
    }
}
