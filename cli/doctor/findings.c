/* cli/doctor/findings.c: from a host's report to advice. */
#include "findings.h"

#include "tools.h"

#include <string.h>

#define SLOW_ROUND_TRIP 0.02

/* A tool that doesn't work here either is one that this user's models don't need. */
static bool works_here(tool_kind kind)
{
    static trial trials[TOOL_KINDS];
    if (!trials[kind].version && !trials[kind].fault)
        trials[kind] = tools_try(kind);
    return !trials[kind].fault;
}

static void judge_network(findings *found, const cw_options *options, const cw_host_report *report,
                          const cw_survey *survey, unsigned slots)
{
    words missed = {0};
    unsigned ports = slots + (strcmp(report->address, "127.0.0.1") == 0); /* the coordinator's */
    for (size_t i = 0; i < options->lan->host_count + options->lan->guests; i++)
        if (!report->reaches[i])
            words_add(&missed, survey->hosts[i].name);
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
        words_add(&found.faults, report->problem);
        return found;
    }
    unsigned slots = 0; /* of its machine, which ranks share, and which may have several names */
    for (size_t i = 0; i < options->lan->host_count + options->lan->guests; i++) {
        const cw_host_report *other = &survey->hosts[i];
        if (other->problem || strcmp(other->address, report->address) != 0)
            continue;
        if (!slots && i < host && host < options->lan->host_count)
            words_add(&found.notes, format("it is the same machine as %s", other->name));
        slots += other->slots;
    }
    judge_network(&found, options, report, survey, slots);
    for (tool_kind kind = 0; kind < TOOL_KINDS; kind++) {
        const char *fault = tools_reported(report->errand_output, kind).fault;
        if (fault)
            words_add(works_here(kind) ? &found.faults : &found.notes, fault);
    }
    if (slots > report->cores)
        words_add(&found.notes, format("it has %s but %s, so its LPs would take turns",
                                       counted(slots, "slot"), counted(report->cores, "core")));
    if (strcmp(report->abi, survey->abi) != 0)
        words_add(&found.notes,
                  format("it is unlike this machine (%s), so a C model must be run from its "
                         "source, and may need its fields described",
                         survey->abi));
    return found;
}
