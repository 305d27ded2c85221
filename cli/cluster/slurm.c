/* cli/cluster/slurm.c: Slurm's variables, and srun's options. */
#include "slurm.h"

#include "../console.h"
#include "../numbers.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define NODES "SLURM_JOB_NODELIST"
#define TASKS "SLURM_TASKS_PER_NODE"

bool slurm_grants_tasks(void)
{
    return variable("SLURM_JOB_ID") && variable(NODES) && variable(TASKS) &&
           strcmp(variable(TASKS), "1") != 0;
}

/* Cuts the next item off a list, whose commas within brackets don't count. */
static char *next_item(char **list)
{
    char *item = *list;
    char *end = item;
    for (bool within = false; *end && (within || *end != ','); end++)
        within = *end == '[' || (within && *end != ']');
    *list = *end ? end + 1 : NULL;
    *end = '\0';
    return item;
}

/* Adds "n08", "n09" and "n12" for "n[08-09,12]". Later brackets stay as they are. */
static bool expand_first(const char *pattern, words *names)
{
    char *rest = format("%s", pattern);
    const char *stem = strsep(&rest, "[");
    if (!rest)
        words_add(names, stem);
    for (char *ranges = strsep(&rest, "]"); ranges;) {
        char *to = strsep(&ranges, ",");
        const char *from = strsep(&to, "-");
        uint64_t first = 0;
        uint64_t last = 0;
        if (!rest || !parse_whole(from, 0, UINT32_MAX, &first) ||
            !parse_whole(to ? to : from, first, first + CW_MAX_LPS, &last) ||
            names->count > CW_MAX_LPS)
            return false;
        for (uint64_t number = first; number <= last; number++)
            words_add(names, format("%s%0*" PRIu64 "%s", stem, (int)strlen(from), number, rest));
    }
    return *pattern != '\0';
}

static bool read_names(char *list, words *names)
{
    while (list)
        words_add(names, next_item(&list));
    do {
        words patterns = *names;
        *names = (words){0};
        for (size_t i = 0; i < patterns.count; i++)
            if (!expand_first(patterns.items[i], names))
                return false;
    } while (strchr(words_joined(names, ""), '['));
    return true;
}

/* "4(x2),1" gives 4 tasks to each of the first two nodes, and 1 to the third. */
static bool add_nodes(host_list *nodes, const words *names, char *counts)
{
    size_t next = 0;
    while (counts) {
        char *rest = next_item(&counts);
        uint64_t tasks = 0;
        uint64_t times = 1;
        if (!parse_whole(strsep(&rest, "("), 1, CW_MAX_LPS, &tasks) ||
            (rest && (*rest++ != 'x' || !parse_whole(strsep(&rest, ")"), 1, CW_MAX_LPS, &times))))
            return false;
        while (times--)
            if (next == names->count ||
                !host_list_add(nodes, names->items[next++], (unsigned)tasks))
                return false;
    }
    return true;
}

bool slurm_read_allocation(host_list *nodes)
{
    words names = {0};
    if (read_names(format("%s", variable(NODES)), &names) &&
        add_nodes(nodes, &names, format("%s", variable(TASKS))))
        return true;
    complain("can't use this Slurm allocation: " NODES "=%s and " TASKS "=%s must give at most %s "
             "tasks to nodes. To run on this node alone, set CWARP_CLUSTER=off",
             variable(NODES), variable(TASKS), with_commas(CW_MAX_LPS));
    return false;
}

words slurm_on_nodes(const char *nodes, const char *count)
{
    /* srun would take these for options. They are meant for the job's tasks, whereas our one
     * process on a node stands for all of those and needs all their CPUs. */
    static const char *const inherited[] = {
        "SLURM_CPUS_PER_TASK", "SRUN_CPUS_PER_TASK", "SLURM_TRES_PER_TASK", "SLURM_GPUS_PER_TASK",
        "SLURM_EXACT",         "SLURM_EXCLUSIVE",    "SLURM_DISTRIBUTION",  "SLURM_HOSTFILE",
        "SLURM_LABELIO",       "SLURM_UNBUFFEREDIO", "SLURM_STDINMODE",     "SLURM_STDOUTMODE",
        "SLURM_STDERRMODE",    "SRUN_OUTPUT",        "SRUN_ERROR",          "SLURM_CPU_BIND"};
    for (size_t i = 0; i < COUNT_OF(inherited); i++)
        unsetenv(inherited[i]);
    setenv("SLURM_OVERLAP", "1", 1); /* a Slurm before 20.11 has no --overlap, and needs none */
    words command = {0};
    words_add_all(&command,
                  (const char *[]){"srun", format("--nodelist=%s", nodes),
                                   format("--nodes=%s", count), format("--ntasks=%s", count),
                                   "--ntasks-per-node=1", "--kill-on-bad-exit=0", "--no-kill",
                                   "--wait=0", "--input=all", "--mpi=none", "--export=ALL",
                                   "--chdir=/", "--job-name=cwarp", "--quiet", NULL});
    return command;
}
