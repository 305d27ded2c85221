/* runtime/processes/lifeline.h: the private stream between the coordinator and an LP process. It
 * carries the ticket, and so the run's key, and its closing tells each end that the other is gone.
 *
 * The LP's end waits. The coordinator's, which has many to serve, never does. */
#ifndef CW_RUNTIME_PROCESSES_LIFELINE_H
#define CW_RUNTIME_PROCESSES_LIFELINE_H

#include "proto/lifeline.pb-c.h"
#include "support/memory.h"

/* Over any stream socket. The second returns a message for cw_unpacked_free, or NULL if the other
 * end is gone. */
bool cw_stream_send(int socket, const ProtobufCMessage *message);
void *cw_stream_receive(int socket, const ProtobufCMessageDescriptor *descriptor);

/* The LP's end is its standard input. Any thread may send. */
bool cw_lifeline_send(const ProtobufCMessage *message);
/* The same without using the heap. Nothing is sent after it. */
void cw_lifeline_send_last(const ProtobufCMessage *message);
void *cw_lifeline_receive(const ProtobufCMessageDescriptor *descriptor);

/* The other end. */
typedef struct cw_lifeline {
    int socket;
    cw_bytes in, out;
    size_t written; /* of `out` */
    bool broken;
} cw_lifeline;

void cw_lifeline_close(cw_lifeline *line);
/* Writes what it can at once, and keeps the rest for cw_lifeline_flush. */
void cw_lifeline_put(cw_lifeline *line, const ProtobufCMessage *message);
/* True once nothing is left to write. */
bool cw_lifeline_flush(cw_lifeline *line);
/* Reads what has come, up to the end of a Word. NULL if that is not whole yet, or if `broken`.
 * `heard` is set if any byte came. */
Cwpb__Word *cw_lifeline_take(cw_lifeline *line, bool *heard);

#endif
