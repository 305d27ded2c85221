/* runtime/lifeline.h: the private socket between the coordinator and an LP process, which is the
 * LP's standard input. It carries the run's secret key and the addresses, so neither shows in `ps`
 * or in a file; after that, its closing tells each side that the other has gone. */
#ifndef CW_RUNTIME_LIFELINE_H
#define CW_RUNTIME_LIFELINE_H

#include <protobuf-c/protobuf-c.h>
#include <stdbool.h>

bool cw_lifeline_send(int lifeline, const ProtobufCMessage *message);
/* Waits for a message, for cw_unpacked_free. NULL if the other side has gone or sent nonsense. */
void *cw_lifeline_receive(int lifeline, const ProtobufCMessageDescriptor *descriptor);

#endif
