/* cli/cluster/place.c: reading the launchers' variables, and finding out whom they were set for. */
#include "place.h"

#include "../numbers.h"
#include "../text.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct launcher {
    const char *mark; /* a variable that its ranks have, and it has not */
    const char *rank, *size;
    medium medium;
} launcher;

/* An mpirun may use srun for its own daemons, so it comes first. */
static const launcher launchers[] = {
    {"MPI_LOCALRANKID", "PMI_RANK", "PMI_SIZE", PMI_MEDIUM}, /* Hydra, of MPICH and Intel MPI */
    {"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", PMIX_MEDIUM},
    {"PMI_RANK", "PMI_RANK", "PMI_SIZE", PMI_MEDIUM},                /* srun --mpi=pmi2 */
    {"PMIX_RANK", "PMIX_RANK", "SLURM_STEP_NUM_TASKS", PMIX_MEDIUM}, /* srun --mpi=pmix */
    {"SLURM_STEP_ID", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS", SLURM_MEDIUM},
};

/* The parts of a process's file in /proc; none if that is not ours to read. */
static words parts_of(pid_t process, const char *name, char separator)
{
    words parts = {0};
    FILE *file = fopen(format("/proc/%d/%s", process, name), "re");
    if (!file)
        return parts;
    char *part = NULL;
    for (size_t size = 0; getdelim(&part, &size, separator, file) > 0;)
        words_add(&parts, format("%s", part));
    free(part);
    (void)fclose(file);
    return parts;
}

static const char *value_among(words parts, const char *label)
{
    for (size_t i = 0; i < parts.count; i++)
        if (starts_with(parts.items[i], label))
            return parts.items[i] + strlen(label);
    return NULL;
}

/* As `time` and `timeout` do, it ends its own command line with ours. */
static bool only_wraps(pid_t process, char *const *arguments)
{
    words ours = {0};
    words_add_all(&ours, (const char *const *)arguments);
    words theirs = parts_of(process, "cmdline", '\0');
    return ends_with(words_joined(&theirs, "\n"), format("\n%s", words_joined(&ours, "\n")));
}

static bool is_started_by(const launcher *starter, char *const *arguments)
{
    const char *mark = format("%s=", starter->mark);
    for (pid_t above = getppid(); value_among(parts_of(above, "environ", '\0'), mark);) {
        const char *next = value_among(parts_of(above, "status", '\n'), "PPid:");
        if (!next || !only_wraps(above, arguments))
            return false;
        above = (pid_t)strtol(next, NULL, 10);
    }
    return true;
}

static unsigned number_in(const char *name)
{
    uint64_t number = 0;
    return variable(name) && parse_whole(variable(name), 0, UINT_MAX, &number) ? (unsigned)number
                                                                               : 0;
}

/* The shell of `srun --pty bash`, or of salloc where it runs on a node, is a step in name only. */
static bool is_users_shell(void)
{
    static const unsigned interactive_step = 0xFFFFFFFA;
    return variable("SLURM_PTY_PORT") || number_in("SLURM_STEP_ID") == interactive_step;
}

place place_find(char *const *arguments)
{
    for (const launcher *it = launchers; it < launchers + COUNT_OF(launchers); it++) {
        if (!variable(it->mark))
            continue;
        bool own = is_started_by(it, arguments);
        if (!own && is_users_shell())
            continue;
        return (place){own ? OWN_RANK : SCRIPTS_RANK, number_in(it->rank), number_in(it->size),
                       it->medium};
    }
    return (place){.kind = NO_RANK};
}
