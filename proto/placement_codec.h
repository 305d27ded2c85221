/* proto/placement_codec.h: placements, and the samples that lead to them. */
#ifndef CW_PROTO_PLACEMENT_CODEC_H
#define CW_PROTO_PLACEMENT_CODEC_H

#include "core/message.h"
#include "proto/wire.pb-c.h"

/* The encoders return messages for cw_unpacked_free. The decoders return an objection, or NULL. */
Cwpb__Placement *cw_placement_encode(const cw_placement *placement, cw_id entities);
const char *cw_placement_decode(const Cwpb__Placement *in, cw_placement *placement);
Cwpb__Samples *cw_samples_encode(const cw_samples *samples);
const char *cw_samples_decode(const Cwpb__Samples *in, cw_samples *samples);

#endif
