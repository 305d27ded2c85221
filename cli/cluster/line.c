/* cli/cluster/line.c: lines are few and short, so they are read a byte at a time. */
#include "line.h"

#include "../files.h"
#include "../text.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

const char *line_read(int descriptor, int seconds)
{
    char line[LONGEST_LINE];
    for (size_t length = 0; length < sizeof line;) {
        struct pollfd awaited = {.fd = descriptor, .events = POLLIN};
        int ready = poll(&awaited, 1, seconds == FOR_EVER ? -1 : seconds * 1000);
        if (ready < 0 && errno == EINTR)
            continue;
        if (ready <= 0 || read(descriptor, &line[length], 1) != 1) {
            errno = ready == 0 ? ETIMEDOUT : EPIPE;
            return NULL;
        }
        if (line[length] == '\n')
            return format("%.*s", (int)length, line);
        length++;
    }
    errno = EMSGSIZE;
    return NULL;
}

bool line_write(int descriptor, const char *line)
{
    return write_all(descriptor, format("%s\n", line), strlen(line) + 1) == 0;
}
