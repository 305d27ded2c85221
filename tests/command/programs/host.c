/* A program with the zoo built in, for what the command can't do.
 *
 *   host run DIR END SALT   runs on two threads, with no model file in DIR
 *   host resume DIR END THREADS
 *   host lps MODEL.so       runs for ever on two LP processes, which leave their tickets, and so
 *                           the run's key, in the file `ticket` */
#include <cwarp_run.h>

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* Where a message ends, if it starts at `offset` with its length. */
static size_t end_of(const unsigned char *bytes, size_t offset)
{
    return offset + 4 + bytes[offset] + 256 * (size_t)bytes[offset + 1];
}

static int serve_and_tell(void)
{
    unsigned char bytes[1 << 18] = {0};
    ssize_t size;
    do /* the quarters come first */
        size = recv(STDIN_FILENO, bytes, sizeof bytes, MSG_PEEK);
    while (size > 0 && (size_t)size < end_of(bytes, end_of(bytes, 0)));
    size_t start = end_of(bytes, 0) + 4;
    FILE *file = fopen("ticket", "ab");
    if (size <= 0 || !file || !fwrite(bytes + start, (size_t)size - start, 1, file) ||
        fclose(file) != 0)
        return CW_FAILED;
    return cw_serve_lp(NULL);
}

static int tell(cw_result *result)
{
    int status = (int)result->status;
    (void)fprintf(stderr, "%s\n%016" PRIx64 " %" PRIu64, result->message, result->fingerprint,
                  result->events);
    for (size_t i = 0; i < result->statistic_count; i++)
        (void)fprintf(stderr, " %a", result->statistics[i].mean);
    cw_result_free(result);
    return status;
}

int main(int count, char **arguments)
{
    cw_options options = cw_default_options();
    if (count == 1)
        return serve_and_tell();
    if (strcmp(arguments[1], "lps") == 0) {
        options.model_file = arguments[2];
        options.lp_command = (const char *const[]){arguments[0], NULL};
        options.lps = 2;
        options.dir = "kept";
        return tell(cw_run(&options));
    }
    options.build = cw_model.build;
    options.dir = arguments[2];
    options.end = strtod(arguments[3], NULL);
    if (strcmp(arguments[1], "resume") == 0) {
        options.threads = (unsigned)strtoul(arguments[4], NULL, 10);
        return tell(cw_resume(&options));
    }
    char salt[4096];
    (void)snprintf(salt, sizeof salt, "salt=%s", arguments[4]);
    options.params = (const char *const[]){salt, "pairs=2", NULL};
    options.threads = 2;
    return tell(cw_run(&options));
}
