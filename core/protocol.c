/* core/protocol.c: the list of protocols. */
#include "core/protocol.h"

const cw_protocol *const cw_protocols[CW_PROTOCOLS] = {
    &cw_sequential, &cw_timewarp, &cw_null_message, &cw_time_buckets, &cw_breathing, &cw_colouring};

const cw_protocol *cw_protocol_named(const char *name)
{
    for (size_t i = 0; i < CW_PROTOCOLS; i++)
        if (strcmp(cw_protocols[i]->name, name) == 0)
            return cw_protocols[i];
    return NULL;
}
