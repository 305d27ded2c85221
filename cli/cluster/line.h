/* cli/cluster/line.h: lines of text on a descriptor, which are all that ranks say to each other. */
#ifndef CLI_CLUSTER_LINE_H
#define CLI_CLUSTER_LINE_H

#include <stdbool.h>

enum { FOR_EVER = -1, LONGEST_LINE = 1 << 16 };

/* Reads no further than the line's end, which it drops. NULL with errno ETIMEDOUT after that many
 * seconds of silence, or with another once there can be no line. */
const char *line_read(int descriptor, int seconds);
bool line_write(int descriptor, const char *line);

#endif
