/* cli/cluster/pmi.c: the board of MPICH's mpirun and of srun --mpi=pmi2. Both serve version 1 of
 * PMI's wire protocol on an inherited socket: a line of NAME=VALUE words each way. Their client
 * libraries differ, and MPICH's is not installed apart from MPI itself. */
#include "board.h"

#include "../numbers.h"
#include "../text.h"
#include "line.h"

#include <limits.h>
#include <string.h>
#include <sys/stat.h>

static int server;
static const char *table;

static const char *field(const char *reply, const char *name)
{
    const char *found = reply ? strstr(reply, format(" %s=", name)) : NULL;
    if (!found)
        return NULL;
    found += strlen(name) + 2;
    return format("%.*s", (int)strcspn(found, " "), found);
}

/* The reply, or NULL unless it is one of success. */
static const char *ask(const char *command)
{
    const char *reply =
        line_write(server, format("cmd=%s", command)) ? line_read(server, FOR_EVER) : NULL;
    const char *code = field(reply, "rc");
    return !code || strcmp(code, "0") == 0 ? reply : NULL;
}

static const char *open_board(void)
{
    uint64_t descriptor = 0;
    struct stat status;
    if (!variable("PMI_FD") || !parse_whole(variable("PMI_FD"), 0, INT_MAX, &descriptor) ||
        fstat((int)descriptor, &status) != 0 || !S_ISSOCK(status.st_mode))
        return "PMI_FD is not an open socket";
    server = (int)descriptor;
    if (ask("init pmi_version=1 pmi_subversion=1"))
        table = field(ask("get_my_kvsname"), "kvsname");
    return table ? NULL : "the launcher doesn't answer version 1 of PMI";
}

static bool put(const char *key, const char *value)
{
    return ask(format("put kvsname=%s key=%s value=%s", table, key, value)) != NULL;
}

static bool barrier(void)
{
    return ask("barrier_in") != NULL;
}

static const char *get(unsigned rank, const char *key)
{
    (void)rank;
    return field(ask(format("get kvsname=%s key=%s", table, key)), "value");
}

static void close_board(void)
{
    ask("finalize");
}

const board pmi_board = {open_board, put, barrier, get, close_board};
