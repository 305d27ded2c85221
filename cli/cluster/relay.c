/* cli/cluster/relay.c: a node's relay, and finding it. */
#include "relay.h"

#include "../console.h"
#include "../files.h"
#include "line.h"
#include "slurm.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

enum { RETRY_MILLISECONDS = 20 };

static const char *value_of(const char *name)
{
    return variable(name) ? variable(name) : "";
}

static const char *own_step(void)
{
    return format("%s.%s", value_of("SLURM_JOB_ID"), value_of("SLURM_STEP_ID"));
}

/* Slurm can run several nodes on one machine. */
static struct sockaddr_un address_for(const char *step)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    (void)snprintf(address.sun_path + 1, sizeof address.sun_path - 1, "cwarp-%u-%s-%s", geteuid(),
                   step, value_of("SLURMD_NODENAME"));
    return address;
}

static bool is_own_user(int link)
{
    struct ucred peer;
    socklen_t size = sizeof peer;
    return getsockopt(link, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 && peer.uid == geteuid();
}

words relay_command(void)
{
    const char *count = value_of("SLURM_STEP_NUM_NODES");
    words command = {0};
    if (strcmp(count, "1") != 0)
        command = slurm_on_nodes(value_of("SLURM_STEP_NODELIST"), count);
    words_add_all(&command, (const char *[]){own_executable(), SERVE_RELAY_VERB, own_step(), NULL});
    return command;
}

int relay_connect(int seconds)
{
    struct sockaddr_un address = address_for(own_step());
    for (int tries = seconds * 1000 / RETRY_MILLISECONDS; tries > 0; tries--) {
        int link = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
        if (link < 0)
            break;
        if (connect(link, (struct sockaddr *)&address, sizeof address) == 0 && is_own_user(link))
            return link;
        close(link);
        poll(NULL, 0, RETRY_MILLISECONDS);
    }
    return -1;
}

/* Returns its socket once it has greeted, or -1. */
static int admit(int door)
{
    int link = accept4(door, NULL, NULL, SOCK_CLOEXEC);
    if (link < 0)
        return -1;
    const char *greeting = is_own_user(link) ? line_read(link, FOR_EVER) : NULL;
    if (greeting && line_write(console_output_descriptor(), greeting))
        return link;
    warn_user("turned away a process that is no rank of this run");
    close(link);
    return -1;
}

int relay_serve(const char *step)
{
    struct sockaddr_un address = address_for(step);
    int door = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (door < 0 || bind(door, (struct sockaddr *)&address, sizeof address) != 0 ||
        listen(door, CW_MAX_LPS) != 0) {
        complain("can't listen for the ranks of step %s: %s", step, strerror(errno));
        return CW_FAILED;
    }
    int ranks[CW_MAX_LPS];
    size_t count = 0;
    for (;;) {
        struct pollfd awaited[] = {{STDIN_FILENO, POLLIN, 0}, {door, POLLIN, 0}};
        poll(awaited, count < COUNT_OF(ranks) ? 2 : 1, -1);
        if (awaited[1].revents && (ranks[count] = admit(door)) >= 0)
            count++;
        if (!awaited[0].revents)
            continue;
        const char *line = line_read(STDIN_FILENO, FOR_EVER);
        if (!line)
            return CW_DONE;
        for (size_t i = 0; i < count; i++)
            line_write(ranks[i], line);
    }
}
