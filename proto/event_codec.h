/* proto/event_codec.h: events to columns and back. */
#ifndef CW_PROTO_EVENT_CODEC_H
#define CW_PROTO_EVENT_CODEC_H

#include "core/event.h"
#include "proto/records.pb-c.h"

/* Copies the events. Free the columns with cw_event_columns_free. */
Cwpb__Events cw_events_encode(const cw_envelope *events, size_t count);
void cw_event_columns_free(Cwpb__Events *columns);
/* Appends to `events`, or returns what is wrong and appends nothing. */
const char *cw_events_decode(const Cwpb__Events *columns, cw_envelopes *events);

#endif
