/* transport/pipeline.h: the four threads around an LP, as in JWarp (Bizarro, Silva and Silva,
 * 1998).
 *
 *   ZeroMQ -> [cs2ib] -> IB -> [ib2iq] -> IQ -> [lp] -> OQ -> [oq2ob] -> OB -> [ob2cs] -> ZeroMQ
 *                                 '------------------- acks ------------^
 *
 * Invariant: a batch is acknowledged only once it is in the LP's inbox, and every stage keeps the
 * order of what passes through it. */
#ifndef CW_TRANSPORT_PIPELINE_H
#define CW_TRANSPORT_PIPELINE_H

#include "core/lp.h"
#include "platform/thread.h"
#include "transport/buffer.h"
#include "transport/mailbox.h"
#include "transport/node.h"

typedef struct cw_pipeline {
    cw_node *node;
    const cw_lp *lp;    /* only for what never changes */
    cw_mailbox mailbox; /* the door of IQ */
    cw_buffer ib;       /* frames as received */
    cw_buffer oq;       /* the messages that have left OQ's future */
    cw_buffer ob;       /* frames to send */
    cw_items handed;    /* the lp thread's own */
    cw_thread cs2ib, ib2iq, oq2ob, ob2cs;
    cw_thread keeper; /* sees to the frames that were lost with a connection */
} cw_pipeline;

/* Call cw_pipeline_stop even if this fails. */
bool cw_pipeline_start(cw_pipeline *pipeline, cw_node *node, cw_lp *lp, cw_problem *problem);
/* From the lp thread, which gets its own mail from `mailbox`. */
void cw_pipeline_send(cw_pipeline *pipeline, cw_mail *mail);
/* After the lp thread has ended. */
void cw_pipeline_stop(cw_pipeline *pipeline);

#endif
