/* transport/node.h: one process's place on the network: a socket that everyone sends to, and a
 * channel to each process, over TCP.
 *
 * Invariant: a message is never lost, repeated or reordered, whatever happens to connections. If
 * one can't be delivered, the owner is told.
 *
 * One thread may send, a second receive, a third decode and a fourth keep the node. */
#ifndef CW_TRANSPORT_NODE_H
#define CW_TRANSPORT_NODE_H

#include "core/message.h"
#include "transport/channel.h"
#include "transport/door.h"

#include <semaphore.h>

/* Who hears of trouble on the network, from the thread that keeps the node. */
typedef struct cw_node_owner {
    void *context;
    void (*warn)(void *context, const char *text);
    void (*unreachable)(void *context, uint32_t peer); /* for `patience` seconds; repeated */
    double patience;
} cw_node_owner;

typedef struct cw_contact {
    struct cw_node *node;
    char *endpoint;
    void *socket; /* NULL until the first frame */
    bool called;
    cw_channel channel;
    double complained; /* `overdue` when the owner was last told */
} cw_contact;

typedef struct cw_node {
    uint32_t self, lps;
    cw_keys keys;
    cw_node_owner owner;
    void *context, *incoming;
    cw_door door;
    sem_t interruption;
    double kept_at;
    char *report;         /* of strangers, held for a moment in case they were dying peers */
    pthread_mutex_t lock; /* for sending */
    cw_contact *contacts; /* by LP, and then the master */
    double rush_ends;     /* until then, new connections may explain a delay */
    cw_problem problem;   /* of the first frame that could not be sent */
} cw_node;

/* Call cw_node_close even if this fails. Its port is then in `door`. */
bool cw_node_open(cw_node *node, uint32_t self, uint32_t lps, const cw_keys *keys,
                  cw_listening listening, cw_node_owner owner, cw_problem *problem);
/* The node may be all zeroes. */
void cw_node_close(cw_node *node);
/* Before anything is sent to `peer`. */
void cw_node_meet(cw_node *node, uint32_t peer, const char *address, uint16_t port);
/* Ends every wait on the node. */
void cw_node_interrupt(cw_node *node);

/* Takes the frame over. It never blocks. With `more`, the frame waits for the next to the same
 * process: together they cost hardly more than one. */
bool cw_node_send(cw_node *node, uint32_t to, cw_bytes frame, bool more, cw_problem *problem);
/* Initialises `frame` with the next one. False if there is none, or with `wait` if interrupted. */
bool cw_node_receive(cw_node *node, zmq_msg_t *frame, bool wait);
/* Closes the frame. Returns its message. NULL if it has none that is due, or, with a problem, if it
 * is malformed. */
cw_message *cw_node_decode(cw_node *node, zmq_msg_t *frame, cw_problem *problem);

/* Attends to the channels, and reports strangers. Call it at least this often. */
void cw_node_keep(cw_node *node);
#define CW_KEEP_SECONDS 0.05
/* Does that, on a thread of its own, until interrupted. */
void cw_node_keep_until_interrupted(cw_node *node);

/* The seconds since `*then`, which it sets to now, but a quarter of a second at most: in a longer
 * gap the caller was stopped or busy, and can't say that anyone else was silent. */
double cw_seconds_awake(double *then);

#endif
