/* runtime/steer/payloads.h: a payload from outside, checked and made into the model's bytes. */
#ifndef CW_RUNTIME_STEER_PAYLOADS_H
#define CW_RUNTIME_STEER_PAYLOADS_H

#include "proto/control.pb-c.h"
#include "runtime/model/builder.h"

/* Appends the bytes, in the run's ABI. Returns NULL, or text to free on why it won't do. `payload`
 * may be NULL, and its own kind is not used. */
char *cw_payload_parse(const cw_builder *model, cw_id receiver, const Cwpb__Payload *payload,
                       unsigned kind, cw_bytes *out);

/* Points `lines` into `text`, whose newlines it ends them at. Free `*lines`. */
size_t cw_split_lines(char *text, char ***lines);

#endif
