/* cli/cluster/ranks.c: what ranks say to each other.
 *
 * A child process carries the lines. So a launcher's library stays out of this process, a launcher
 * that never answers can be given up on, and the others hear of it even if rank 0 crashes. */
#include "ranks.h"

#include "../console.h"
#include "board.h"
#include "line.h"
#include "relay.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>
#include <xxhash.h>

#define GREETING "cwarp-rank "
#define TOGETHER "together"
#define APART "apart"
#define GO_HOME "go home"
enum { PATIENCE_SECONDS = 60 };

static int line = -1; /* to the carrier */
static pid_t carrier;

static bool carry(const place *own, int link)
{
    if (own->medium != SLURM_MEDIUM)
        return board_carry(own->medium == PMI_MEDIUM ? &pmi_board : &pmix_board, own, link);
    words command = relay_command();
    dup2(link, STDIN_FILENO);
    dup2(link, STDOUT_FILENO);
    execvp(command.items[0], (char *const *)command.items);
    complain("can't run %s: %s", command.items[0], strerror(errno));
    return false;
}

static bool open_line(const place *own)
{
    if (own->medium == SLURM_MEDIUM && own->rank > 0) {
        line = relay_connect(PATIENCE_SECONDS);
        errno = ETIMEDOUT;
        return line >= 0;
    }
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0 || (carrier = fork()) < 0)
        return false;
    if (carrier == 0) {
        close(ends[0]);
        _exit(carry(own, ends[1]) ? CW_DONE : CW_FAILED);
    }
    close(ends[1]);
    line = ends[0];
    return true;
}

/* The carrier must take its leave before this process ends, or the launcher calls that a crash. */
static void close_line(int seconds)
{
    shutdown(line, SHUT_WR);
    while (line_read(line, seconds))
        continue;
    if (carrier > 0) {
        if (errno == ETIMEDOUT)
            kill(carrier, SIGKILL);
        waitpid(carrier, NULL, 0);
    }
    close(line);
    line = -1;
}

static const char *digest(const char *text)
{
    return format("%016" PRIx64, XXH3_64bits(text, strlen(text)));
}

/* "" where launchers put a rank whose node lacks the folder that they were started in. */
static const char *chosen_folder(void)
{
    const char *folder = keep(getcwd(NULL, 0));
    const char *home = variable("HOME") ? keep(realpath(variable("HOME"), NULL)) : NULL;
    bool fallback = !folder || strcmp(folder, "/") == 0 || strcmp(folder, "/tmp") == 0 ||
                    (home && strcmp(folder, home) == 0);
    return fallback ? "" : digest(folder);
}

/* A script may give each rank its own seed or folder, and then become cwarp. */
static const char *greeting_for(char *const *arguments)
{
    words command = {0};
    words_add_all(&command, (const char *const *)arguments);
    return format(GREETING "%s %s", digest(words_joined(&command, "\n")), chosen_folder());
}

/* The verdict, or NULL. Greetings agree if one is the other with no folder. */
static const char *hear_greetings(unsigned size, const char *fullest)
{
    const char *verdict = TOGETHER;
    for (unsigned heard = 1; heard < size;) {
        const char *greeting = line_read(line, PATIENCE_SECONDS);
        if (!greeting)
            return NULL;
        if (!starts_with(greeting, GREETING))
            continue; /* from a site's task prolog */
        heard++;
        if (starts_with(greeting, fullest))
            fullest = greeting;
        else if (!starts_with(fullest, greeting))
            verdict = APART;
    }
    return line_write(line, verdict) ? verdict : NULL;
}

static const char *reach_verdict(const place *own, const char *greeting)
{
    if (!open_line(own))
        return NULL;
    if (own->rank == 0)
        return hear_greetings(own->size, greeting);
    return line_write(line, greeting) ? line_read(line, PATIENCE_SECONDS) : NULL;
}

meeting ranks_meet(const place *own, char *const *arguments)
{
    const char *verdict = reach_verdict(own, greeting_for(arguments));
    if (!verdict) {
        bool silence = errno == ETIMEDOUT;
        complain("rank %u of %u could not meet the others%s%s", own->rank, own->size,
                 silence ? format(" in %d s. Does each of them run cwarp? " HOW_TO_RUN_ALONE,
                                  PATIENCE_SECONDS)
                         : "",
                 !silence && own->medium == SLURM_MEDIUM ? ". Try srun --mpi=pmi2" : "");
        close_line(0);
        return RANKS_LOST;
    }
    if (strcmp(verdict, TOGETHER) == 0)
        return RANKS_TOGETHER;
    close_line(PATIENCE_SECONDS);
    return RANKS_APART;
}

void ranks_invite(const char *invitation)
{
    if (line < 0)
        return;
    line_write(line, invitation ? invitation : GO_HOME);
    close_line(PATIENCE_SECONDS);
}

bool ranks_await(const char **invitation)
{
    const char *heard = line_read(line, FOR_EVER); /* rank 0 is building the model */
    close_line(PATIENCE_SECONDS);
    if (!heard)
        complain("rank 0 died before the run began");
    *invitation = heard && strcmp(heard, GO_HOME) != 0 ? heard : NULL;
    return heard != NULL;
}
