/* cli/stream.c: writing a destination bit by bit. */
#include "stream.h"

#include "console.h"

#include <errno.h>
#include <fcntl.h>

FILE *stream_open(destination to)
{
    FILE *stream = destination_is_output(to)
                       ? fdopen(fcntl(console_output_descriptor(), F_DUPFD_CLOEXEC, 0), "w")
                       : fopen(to.path, "we");
    if (!stream)
        destination_complain(to, errno);
    return stream;
}

cw_status stream_close(destination to, FILE *stream)
{
    /* A stream doesn't keep the cause of an earlier failure, so a further byte brings it back. */
    bool failed = ferror(stream);
    if (failed)
        (void)fputc('\n', stream);
    errno = EIO;
    failed |= fclose(stream) != 0;
    if (!failed || errno == EPIPE)
        return CW_DONE;
    destination_complain(to, errno);
    return CW_FAILED;
}
