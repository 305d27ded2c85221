/* runtime/steer/replies.h: between the structs of cwarp_control.h and the messages that they
 * follow.
 */
#ifndef CW_RUNTIME_STEER_REPLIES_H
#define CW_RUNTIME_STEER_REPLIES_H

#include "cwarp_control.h"
#include "proto/control.pb-c.h"
#include "support/memory.h"

/* All zeroes is an empty one. */
typedef struct cw_held_reply {
    cw_reply reply;
    Cwpb__Reply *message; /* that it points into */
    CW_ARRAY(void *) owned;
} cw_held_reply;

/* Returns bytes to free. */
cw_bytes cw_order_pack(const cw_order *order, uint64_t id);
/* Each replaces what was held. The first takes over the message. */
const cw_reply *cw_reply_hold(cw_held_reply *held, Cwpb__Reply *message);
const cw_reply *cw_reply_fail(cw_held_reply *held, cw_status failure, const char *text);
void cw_reply_release(cw_held_reply *held);

#endif
