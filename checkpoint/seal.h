/* checkpoint/seal.h: a message in a file of its own, such as run.pb, where any damage shows.
 *
 * A sealed file is "cwarp\n", a version, a protobuf message and a checksum of all those. */
#ifndef CW_CHECKPOINT_SEAL_H
#define CW_CHECKPOINT_SEAL_H

#include "core/problem.h"

#include <protobuf-c/protobuf-c.h>

/* Of run.pb, manifest.pb and the records in LMDB. Raise it with any change that an older cwarp
 * would misread, and keep reading the old ones. */
enum { CW_FORMAT_VERSION = 1 };

bool cw_write_sealed(const char *path, const ProtobufCMessage *message, bool durable,
                     cw_problem *problem);
/* Returns a message for cw_unpacked_free, or raises CW_BAD_INPUT. */
void *cw_read_sealed(const char *path, const ProtobufCMessageDescriptor *descriptor,
                     cw_problem *problem);

#endif
