/* proto/frame_codec.h: a message as a frame for the wire, and back. */
#ifndef CW_PROTO_FRAME_CODEC_H
#define CW_PROTO_FRAME_CODEC_H

#include "core/message.h"
#include "proto/wire.pb-c.h"

/* Room for a full batch that ends with the largest payload. */
#define CW_MAX_FRAME (20 * CW_MIB)

/* Returns bytes to free. */
cw_bytes cw_frame_encode(const cw_message *message);

/* Returns NULL and sets `objection` unless the bytes are a whole and well-formed frame. */
cw_message *cw_frame_decode(const void *data, size_t size, const char **objection);

/* Returns `out`. */
Cwpb__Stamp *cw_stamp_encode(Cwpb__Stamp *out, cw_stamp stamp);
cw_stamp cw_stamp_decode(const Cwpb__Stamp *stamp);

#endif
