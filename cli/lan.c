/* cli/lan.c: from the command line to the hosts of a run. */
#include "lan.h"

#include "cluster/cluster.h"
#include "console.h"
#include "files.h"
#include "hostfile.h"
#include "kit_build.h"
#include "lan_agent.h"
#include "options.h"
#include "tool.h"

#include <stdlib.h>
#include <strings.h>
#include <sys/utsname.h>

/* No prompt could be answered, and a terminal would echo the invitation. */
static const char *const ssh[] = {"ssh", "-T", "-o", "BatchMode=yes", NULL};
static const char *const check_errand[] = {FIND_JAVA_VERB, NULL};
static const char *const build_errand[] = {BUILD_KIT_VERB, ".", NULL};

/* The login shell may be any, so all it is given is one quoted word for sh. */
const char *lan_remote_command(void)
{
    const char *script = format(
        "for cwarp in cwarp \"$1\" \"$HOME/.local/bin/cwarp\"; do "
        "command -v \"$cwarp\" >/dev/null && exec \"$cwarp\" " AGENT_VERB "; done; "
        "echo \"cwarp is not on the PATH there, nor at $1 or ~/.local/bin/cwarp; install version "
        "%s in one of those places\" >&2; exit 127",
        cw_version());
    return format("sh -c %s sh %s", shell_quoted(script), shell_quoted(own_executable()));
}

static bool choose_rsh(const char *given, words *rsh)
{
    if (!given)
        words_add_all(rsh, ssh);
    else if (tool_find(given))
        words_add(rsh, given); /* a path, perhaps with spaces */
    else if (!words_split(rsh, given) || !rsh->count) {
        complain("--rsh needs a command, with its quotes closed, not '%s'", given);
        return false;
    }
    if (tool_find(rsh->items[0]))
        return true;
    if (given)
        complain("--rsh: there is no program '%s'", rsh->items[0]);
    else
        complain("--hosts needs ssh (on Debian or Ubuntu: apt install openssh-client), or --rsh");
    return false;
}

static bool is_this_machine(const char *name)
{
    struct utsname machine;
    return strcasecmp(name, "localhost") == 0 ||
           (uname(&machine) == 0 && strcasecmp(name, machine.nodename) == 0);
}

const char *const *lan_local_command(void)
{
    words command = {0};
    words_add_all(&command, (const char *[]){own_executable(), AGENT_VERB, NULL});
    return words_array(&command);
}

static bool add_hosts(cw_lan *lan, const lan_request *asked)
{
    host_list list = {0};
    words rsh = {0};
    if (!hostfile_read(asked->hosts_file, &list))
        return false;
    const char *remote = lan_remote_command();
    for (cw_host *host = list.hosts; host < list.hosts + list.count; host++) {
        if (!asked->rsh && is_this_machine(host->name)) { /* which may have no sshd */
            host->command = lan_local_command();
            continue;
        }
        if (!rsh.count && !choose_rsh(asked->rsh, &rsh))
            return false;
        words command = {0};
        words_add_all(&command, words_array(&rsh));
        words_add_all(&command, (const char *[]){host->name, remote, NULL});
        host->command = words_array(&command);
    }
    lan->hosts = list.hosts;
    lan->host_count = list.count;
    return true;
}

static void show_invitation(void *user, const char *invitation)
{
    (void)user;
    say("Waiting for others to join. Give this line only to those whom you trust with the run:");
    say("  cwarp join %s", invitation);
}

cw_lan *lan_create(const request *asked)
{
    cw_lan *lan = keep(must(malloc(sizeof *lan)));
    *lan = (cw_lan){.invite = show_invitation,
                    .build_errand = build_errand,
                    .check_errand = check_errand,
                    .news = asked->quiet ? NULL : agent_show_line,
                    .overheard = agent_show_line};
    return lan;
}

cw_status lan_prepare(const request *asked, cw_options *options)
{
    const lan_request *given = &asked->lan;
    if (given->rsh && !given->hosts_file) {
        complain("--rsh says how to reach the machines of --hosts FILE, which is missing");
        return CW_BAD_INPUT;
    }
    if (!cluster_prepare(asked, options))
        return CW_BAD_INPUT;
    if (!given->hosts_file && !given->guests)
        return CW_DONE;
    cw_lan *lan = lan_create(asked);
    lan->guests = given->guests;
    options->lan = lan;
    return !given->hosts_file || add_hosts(lan, given) ? CW_DONE : CW_BAD_INPUT;
}
