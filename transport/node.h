/* transport/node.h: one process's place on the network: a socket that everyone sends to, and a
 * socket to each process that it has sent to, over TCP on loopback.
 *
 * Invariant: the frames of each link are numbered, and one is accepted only in its turn. So a
 * message is never lost, repeated or reordered without the run being told.
 *
 * One thread may send, a second receive, a third decode and a fourth keep the door. */
#ifndef CW_TRANSPORT_NODE_H
#define CW_TRANSPORT_NODE_H

#include "core/message.h"
#include "transport/keys.h"

#include <zmq.h>

typedef struct cw_link_state {
    char *address;
    void *socket; /* NULL until the first frame */
    uint64_t sent, received;
} cw_link_state;

typedef struct cw_node {
    uint32_t self, lps;
    cw_keys keys;
    void *context, *incoming, *doorman;
    char address[64];
    cw_link_state *links; /* by LP, and then the master */
} cw_node;

/* Call cw_node_close even if this fails. */
bool cw_node_open(cw_node *node, uint32_t self, uint32_t lps, const cw_keys *keys,
                  cw_problem *problem);
void cw_node_close(cw_node *node);
/* Takes lps + 1 addresses, the master's last. */
void cw_node_meet(cw_node *node, char *const *addresses);
/* Ends every wait on the node. */
void cw_node_interrupt(cw_node *node);

/* Numbers the frame, sends it and frees it. It never blocks. With `more`, the frame waits for
 * the next to the same process: together they cost hardly more than one. */
bool cw_node_send(cw_node *node, uint32_t to, cw_bytes frame, bool more, cw_problem *problem);

enum { CW_NODE_POLL_ITEMS = 2 };
/* Waits for a frame, for one of the caller's own items, or for a time; -1 is for ever. The first
 * CW_NODE_POLL_ITEMS of `items` are the node's to fill in. */
bool cw_node_wait(cw_node *node, zmq_pollitem_t *items, size_t count, long milliseconds);
/* Instead of that, on a thread of its own: admits and refuses connections until interrupted. */
void cw_node_keep_door(cw_node *node);
/* Initialises `frame` with the next one. False if there is none, or with `wait` if interrupted. */
bool cw_node_receive(cw_node *node, zmq_msg_t *frame, bool wait);
/* Closes the frame. Returns its message, or NULL if it is malformed or out of turn. */
cw_message *cw_node_decode(cw_node *node, zmq_msg_t *frame, cw_problem *problem);

#endif
