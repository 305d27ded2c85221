/* cli/doctor/doctor.c: the verb, and its table. */
#include "doctor.h"

#include "../columns.h"
#include "../console.h"
#include "../signals.h"
#include "../simulate.h"
#include "findings.h"
#include "tools.h"

#include <math.h>
#include <stdlib.h>

#define UNKNOWN "-"

static const char *const heading[] = {"host",       "state",    "slots", "cores",
                                      "cwarp",      "compiler", "JVM",   "free ports",
                                      "round trip", "machine",  NULL};
enum { COLUMNS = COUNT_OF(heading) - 1 };

static const char *or_unknown(const char *text)
{
    return text ? text : UNKNOWN;
}

static const char *tool_cell(const cw_host_report *report, tool_kind kind)
{
    const char *version = tools_reported(report->errand_output, kind).version;
    return version ? version : report->problem ? UNKNOWN : "none";
}

static words row_for(const cw_host_report *report, const findings *found)
{
    const char *ports =
        format("%u%s", report->free_ports, report->free_ports >= CW_MAX_LPS ? "+" : "");
    const char *cells[COLUMNS + 1] = {
        report->name,
        found->faults.count ? "FAULT" : "ok",
        format("%u", report->slots),
        report->cores ? format("%u", report->cores) : UNKNOWN,
        or_unknown(report->version),
        tool_cell(report, COMPILER),
        tool_cell(report, JVM),
        report->problem ? UNKNOWN : ports,
        isfinite(report->round_trip) ? format("%.2f ms", report->round_trip * 1e3) : UNKNOWN,
        or_unknown(report->abi)};
    words row = {0};
    words_add_all(&row, cells);
    return row;
}

static const char *const *cells_of(void *rows, size_t row)
{
    return ((words *)rows)[row].items;
}

/* Hosts that have the same thing said of them share its line. */
static void print_all(const char *label, const cw_survey *survey, const words *texts, size_t count)
{
    words printed = {0};
    for (size_t first = 0; first < count; first++) {
        for (const char *const *text = words_array(&texts[first]); *text; text++) {
            if (words_contain(&printed, *text))
                continue;
            words_add(&printed, *text);
            words hosts = {0};
            for (size_t i = first; i < count; i++)
                if (words_contain(&texts[i], *text))
                    words_add(&hosts, survey->hosts[i].name);
            print("%s%s: %s\n", label, words_joined(&hosts, ", "), *text);
        }
    }
}

static cw_status print_survey(const cw_options *options, const cw_survey *survey)
{
    size_t count = options->lan->host_count + options->lan->guests;
    words *faults = keep(must(calloc(count, sizeof *faults)));
    words *notes = keep(must(calloc(count, sizeof *notes)));
    words *rows = keep(must(calloc(count + 1, sizeof *rows)));
    words_add_all(&rows[0], heading);
    size_t faulty = 0;
    for (size_t i = 0; i < count; i++) {
        findings found = findings_on(options, survey, i);
        faults[i] = found.faults;
        notes[i] = found.notes;
        rows[i + 1] = row_for(&survey->hosts[i], &found);
        faulty += found.faults.count > 0;
    }
    print_in_columns((table){count + 1, COLUMNS, COLUMNS, cells_of, rows});
    print("\n");
    print_all("", survey, faults, count);
    print_all("note: ", survey, notes, count);
    print("%zu of %s ready.\n", count - faulty, counted(count, "host"));
    return faulty ? CW_FAILED : CW_DONE;
}

static cw_status examine(request *asked)
{
    static const char *const errand[] = {TRY_TOOLS_VERB, NULL};
    signals_catch_interrupts();
    cw_options options = simulate_options(asked);
    cw_status status = lan_prepare(asked, &options);
    if (status != CW_DONE)
        return status;
    if (!options.lan) {
        complain("doctor needs --hosts FILE, --join N, or a Slurm allocation of several tasks");
        return CW_BAD_INPUT;
    }
    cw_survey *survey = cw_survey_hosts(&options, errand);
    status = survey->status;
    if (status == CW_DONE)
        status = print_survey(&options, survey);
    else
        complain("%s", survey->message);
    cw_survey_free(survey);
    return status;
}

const verb doctor_verb = {
    .name = "doctor",
    .purpose = "check the hosts of a run, and say what to fix",
    .details = "It reaches them as a run with the same options would. The exit status is 3 if any\n"
               "has a fault, and 0 if all are ready.\n",
    .groups = HOST_OPTIONS | HELP_OPTIONS,
    .act = examine};
