/* viewer/live/history.c: adding moments, and thinning them. */
#include "history.h"

void history_add(json_t *history, json_t *moment, json_int_t serial)
{
    if (json_array_size(history) == HISTORY_MOST_MOMENTS)
        for (size_t i = 1; i < json_array_size(history); i++)
            json_array_remove(history, i);
    json_object_set_new(moment, "serial", json_integer(serial));
    json_array_append_new(history, moment);
}

json_t *history_after(const json_t *history, json_int_t serial)
{
    json_t *later = json_array();
    for (size_t i = 0, count = json_array_size(history); i < count; i++) {
        json_t *moment = json_array_get(history, i);
        if (i + 1 == count || json_integer_value(json_object_get(moment, "serial")) > serial)
            json_array_append(later, moment);
    }
    return later;
}
