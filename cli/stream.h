/* cli/stream.h: writing a destination bit by bit, for what is too long to hold in memory. */
#ifndef CLI_STREAM_H
#define CLI_STREAM_H

#include "destination.h"

#include <stdio.h>

/* NULL after complaining. */
FILE *stream_open(destination to);
/* Complains if anything was lost, unless its reader had had enough, as `head` does. */
cw_status stream_close(destination to, FILE *stream);

#endif
