/* cli/doctor/findings.c: from a host's report to advice. */
#include "findings.h"

#include "tools.h"

#include <string.h>

#define SLOW_ROUND_TRIP 0.02

/* For what ssh and srun say; cwarp's own errors bring their advice with them. The first one wins.
 */
static const struct {
    const char *symptom, *cure;
} cures[] = {
    {"Could not resolve", "Check the name's spelling, or give the host's address"},
    {"IDENTIFICATION HAS CHANGED",
     "Find out why its key has changed; 'ssh-keygen -R HOST' then forgets the old one"},
    {"Host key verification", "Log in once with 'ssh HOST', to accept its key"},
    {"Permission denied (",
     "cwarp can't type a password. Install your key with 'ssh-copy-id HOST', load it with "
     "'ssh-add' if it has a passphrase, or name another account as USER@ in the host file"},
    {"Connection refused", "Start sshd there, or give its port in ~/.ssh/config"},
    {"No route to host", "Check that it is on, and on this network"},
    {"is unreachable", "Check that it is on, and on this network"},
    {"Connection timed out", "Check that it is on, and that no firewall blocks ssh"},
    {"no answer through ssh",
     "Check that it is on, and that no firewall blocks ssh. If it is only slow, raise --patience"},
    {"no answer through", "If it is only slow, raise --patience"},
    {"error while loading shared libraries", "Install cwarp there with the libraries it needs"},
    {"Unable to create step", "See what 'sinfo --nodes HOST' says of the node"},
    {"ended with status 1:", "Check that you can run a command on HOST, with no prompt"},
    {"ended with status 255", "Check that you can run a command on HOST, with no prompt"},
};

static const char *with_cure(const char *problem, const char *host)
{
    for (size_t i = 0; i < COUNT_OF(cures); i++) {
        if (!strstr(problem, cures[i].symptom))
            continue;
        const char *cure = cures[i].cure;
        const char *gap = strstr(cure, "HOST");
        if (gap)
            cure = format("%.*s%s%s", (int)(gap - cure), cure, host, gap + strlen("HOST"));
        return format("%s\n  %s.", problem, cure);
    }
    return problem;
}

/* A tool that doesn't work here either is one that this user's models don't need. */
static bool works_here(tool_kind kind)
{
    static trial trials[TOOL_KINDS];
    if (!trials[kind].version && !trials[kind].fault)
        trials[kind] = tools_try(kind);
    return !trials[kind].fault;
}

static void judge_network(findings *found, const cw_options *options, const cw_host_report *report,
                          const cw_survey *survey)
{
    words missed = {0};
    /* Ranks may share a machine with each other, and any host with the coordinator. */
    unsigned ports = strcmp(report->address, "127.0.0.1") == 0;
    for (size_t i = 0; i < options->lan->host_count + options->lan->guests; i++) {
        const cw_host_report *other = &survey->hosts[i];
        if (!report->reaches[i])
            words_add(&missed, other->name);
        if (!other->problem && strcmp(other->address, report->address) == 0)
            ports += other->slots;
    }
    const char *range = format("%u-%u", options->first_port, options->last_port);
    if (missed.count)
        words_add(&found->faults,
                  format("it can't reach %s. Let the hosts connect to each other on TCP ports %s",
                         words_joined(&missed, ", "),
                         options->first_port ? range : "of some range, and give that as --ports"));
    if (options->first_port && report->free_ports < ports)
        words_add(&found->faults, format("ports %s are %u too few there. Widen --ports", range,
                                         ports - report->free_ports));
    if (report->round_trip > SLOW_ROUND_TRIP)
        words_add(&found->notes, "it is slow to answer, and every round of GVT would wait for it");
}

findings findings_on(const cw_options *options, const cw_survey *survey, size_t host)
{
    const cw_host_report *report = &survey->hosts[host];
    findings found = {0};
    if (report->problem) {
        words_add(&found.faults, with_cure(report->problem, report->name));
        return found;
    }
    judge_network(&found, options, report, survey);
    for (tool_kind kind = 0; kind < TOOL_KINDS; kind++) {
        const char *fault = tools_reported(report->errand_output, kind).fault;
        if (fault)
            words_add(works_here(kind) ? &found.faults : &found.notes, fault);
    }
    if (report->slots > report->cores)
        words_add(&found.notes,
                  format("it has %s but %s, so its LPs would take turns",
                         counted(report->slots, "slot"), counted(report->cores, "core")));
    if (strcmp(report->abi, survey->abi) != 0)
        words_add(&found.notes,
                  format("it is unlike this machine (%s), so a C model must be run from its "
                         "source, and may need its fields described",
                         survey->abi));
    return found;
}
