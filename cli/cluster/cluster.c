/* cli/cluster/cluster.c: what an allocation, or being one of several ranks, means for a command.
 *
 * Invariant: of ranks that have the same command, only rank 0 carries it out. The others are its
 * guests, and end with status 0 even if they are dropped: a launcher kills every rank once one has
 * failed, and it reports the worst status, which is to be the run's. */
#include "cluster.h"

#include "../console.h"
#include "../files.h"
#include "../lan_agent.h"
#include "../tool.h"
#include "ranks.h"
#include "slurm.h"

#include <cwarp_sweep.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#define SWITCH "CWARP_CLUSTER"

static const char *const spreading_verbs[] = {"run", "resume", "sweep", "doctor"};

static unsigned ranks; /* how many, if this is the first of several */
static bool has_allocation;

static const char *name_of_rank(unsigned rank)
{
    struct utsname machine;
    uname(&machine);
    return format("%.48s (rank %u)", machine.nodename, rank);
}

static int serve_as_guest(unsigned rank)
{
    const char *invitation = NULL;
    if (!ranks_await(&invitation))
        return CW_FAILED;
    if (invitation)
        agent_serve((cw_agent_options){.invitation = invitation, .name = name_of_rank(rank)});
    return CW_DONE;
}

static bool enter_as_rank(const place *own, char *const *arguments, int *status)
{
    if (own->size == 0 || own->size > CW_MAX_LPS) {
        if (own->rank == 0)
            complain("%s. Start cwarp once instead, with --hosts FILE or in a Slurm "
                     "allocation. " HOW_TO_RUN_ALONE,
                     own->size ? "a run can have up to 1,024 ranks"
                               : "this launcher doesn't say how many ranks there are");
        *status = own->rank == 0 ? CW_BAD_INPUT : CW_DONE;
        return false;
    }
    meeting met = ranks_meet(own, arguments);
    if (met == RANKS_APART) {
        if (own->rank == 0)
            warn_user("the %u ranks differ in their arguments or folders, so each runs by "
                      "itself. If that is meant, set " SWITCH "=off",
                      own->size);
        return true;
    }
    if (met == RANKS_TOGETHER && own->rank == 0) {
        ranks = own->size;
        return true;
    }
    *status = met == RANKS_LOST ? CW_FAILED : serve_as_guest(own->rank);
    return false;
}

static bool spreads(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(spreading_verbs); i++)
        if (strcmp(name, spreading_verbs[i]) == 0)
            return true;
    return false;
}

bool cluster_enter(char *const *arguments, int *status)
{
    const char *setting = variable(SWITCH);
    if (!spreads(arguments[0]) || (setting && strcasecmp(setting, "off") == 0))
        return true;
    if (setting) {
        complain(SWITCH " can only be 'off', not '%s'", setting);
        *status = CW_BAD_INPUT;
        return false;
    }
    setenv(SWITCH, "off", 1); /* for whatever this starts, the cluster is taken */
    place own = place_find(arguments);
    has_allocation = own.kind == NO_RANK && slurm_grants_tasks();
    if (own.kind == SCRIPTS_RANK && own.rank == 0 && own.size > 1)
        warn_user("a script of one of %u ranks has started this, so it runs by itself. For one "
                  "run on them all, write 'exec cwarp'; otherwise set " SWITCH "=off",
                  own.size);
    return own.kind != OWN_RANK || own.size == 1 || enter_as_rank(&own, arguments, status);
}

void cluster_leave(int status)
{
    ranks_invite(NULL);
    /* Else srun might kill a rank that is on its way out, and report that instead of `status`. */
    if (ranks && status != CW_DONE)
        sleep(1);
}

/* A sweep's placement is that of each of its runs, wherever those are. */
static bool places_lps(const request *asked)
{
    const char *dir = asked->options.dir;
    return asked->verb != &sweep_verb && !(dir && cw_holds_sweep(dir));
}

/* The option with which the user has placed the run, if that leaves no say to the cluster. */
static const char *own_placement(const request *asked)
{
    const cw_options *given = &asked->options;
    if (asked->lan.hosts_file || asked->lan.guests)
        return asked->lan.guests ? "--join" : "--hosts";
    if (!places_lps(asked))
        return NULL;
    if (given->threads || given->simulated)
        return given->threads ? "--threads" : "--simulated";
    return given->sync && strcmp(given->sync, "sequential") == 0 ? "--sync sequential" : NULL;
}

static void pass_on(void *user, const char *invitation)
{
    (void)user;
    ranks_invite(invitation);
}

static cw_lan *lan_of_ranks(const request *asked, unsigned lps)
{
    const char *conflict = own_placement(asked);
    if (!conflict && lps && lps != ranks)
        conflict = format("--lps %u", lps);
    if (conflict) {
        complain("each of the %u ranks is an LP, so there can be no %s: leave it out, or start "
                 "cwarp just once",
                 ranks, conflict);
        return NULL;
    }
    cw_host *here = keep(must(malloc(sizeof *here)));
    *here = (cw_host){.name = name_of_rank(0), .slots = 1, .command = lan_local_command()};
    cw_lan *lan = lan_create(asked);
    lan->hosts = here;
    lan->host_count = 1;
    lan->guests = ranks - 1;
    lan->guests_are_sent = true;
    lan->invite = pass_on;
    return lan;
}

/* Gives the nodes that many slots instead, in the same proportions, and leaves out the idle. */
static host_list with_slots(const host_list *nodes, unsigned slots)
{
    host_list shared = {0};
    for (size_t i = 0, before = 0; i < nodes->count; before += nodes->hosts[i++].slots) {
        size_t first = (before * slots + nodes->slots - 1) / nodes->slots;
        size_t end = ((before + nodes->hosts[i].slots) * slots + nodes->slots - 1) / nodes->slots;
        if (end > first)
            host_list_add(&shared, nodes->hosts[i].name, (unsigned)(end - first));
    }
    return shared;
}

/* A step for each node, so that Slurm never ends one agent for another's failure. */
static const char *const *agent_on(const char *node)
{
    /* Nodes mostly have this very file, and the PATH that they inherit may lead to another. */
    const char *script =
        format("[ -x \"$0\" ] && exec \"$0\" " AGENT_VERB "; exec %s", lan_remote_command());
    words command = slurm_on_nodes(node, "1");
    words_add_all(&command, (const char *[]){"--cpu-bind=none", "/bin/sh", "-c", script,
                                             own_executable(), NULL});
    return words_array(&command);
}

static cw_lan *lan_of_allocation(const request *asked, unsigned lps)
{
    host_list nodes = {0};
    if (!slurm_read_allocation(&nodes))
        return NULL;
    if (!tool_find("srun")) {
        complain("in a Slurm allocation LPs start through srun, which is not on PATH. To run on "
                 "this node alone, set " SWITCH "=off");
        return NULL;
    }
    if (lps)
        nodes = with_slots(&nodes, lps);
    for (cw_host *node = nodes.hosts; node < nodes.hosts + nodes.count; node++) {
        node->command = agent_on(node->name);
        node->no_hangup = true;
    }
    cw_lan *lan = lan_create(asked);
    lan->hosts = nodes.hosts;
    lan->host_count = nodes.count;
    return lan;
}

bool cluster_prepare(const request *asked, cw_options *options)
{
    if (asked->help || !(ranks || (has_allocation && !own_placement(asked))))
        return true;
    unsigned lps = places_lps(asked) ? options->lps : 0;
    options->lps -= lps; /* the hosts' slots say it now */
    options->lan = ranks ? lan_of_ranks(asked, lps) : lan_of_allocation(asked, lps);
    return options->lan != NULL;
}
