/* cli/cluster/slurm.c: Slurm's variables, and srun's options. */
#include "slurm.h"

#include "../console.h"
#include "../hostnames.h"
#include "../numbers.h"

#include <stdlib.h>
#include <string.h>

#define NODES "SLURM_JOB_NODELIST"
#define TASKS "SLURM_TASKS_PER_NODE"

bool slurm_grants_tasks(void)
{
    return variable("SLURM_JOB_ID") && variable(NODES) && variable(TASKS) &&
           strcmp(variable(TASKS), "1") != 0;
}

/* "4(x2),1" gives 4 tasks to each of the first two nodes, and 1 to the third. */
static bool add_nodes(host_list *nodes, const words *names, char *counts)
{
    size_t next = 0;
    while (counts) {
        char *rest = strsep(&counts, ",");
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
    if (!hostnames_expand(variable(NODES), &names) &&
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
