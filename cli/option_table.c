/* cli/option_table.c: the options, and the kinds of value that they take. */
#include "option_table.h"

#include "numbers.h"

#include <float.h>
#include <math.h>
#include <string.h>
#include <strings.h>

/* ---- Readers ---- */

static const char *read_text(void *target, const char *value, const option_spec *spec)
{
    (void)spec;
    *(const char **)target = value;
    return NULL;
}

static const char *read_output(void *target, const char *value, const option_spec *spec)
{
    return read_text(target, strcmp(value, "-") == 0 ? "/dev/stdout" : value, spec);
}

/* For what would mix with the model's output there. */
static const char *read_file_name(void *target, const char *value, const option_spec *spec)
{
    read_text(target, value, spec);
    return strcmp(value, "-") != 0 ? NULL : "the name of a file";
}

static const char *read_another(void *target, const char *value, const option_spec *spec)
{
    (void)spec;
    words_add(target, value);
    return NULL;
}

static const char *read_param(void *target, const char *value, const option_spec *spec)
{
    read_another(target, value, spec);
    return *value != '=' && strchr(value, '=') ? NULL : spec->value;
}

static const char *read_jvm_option(void *target, const char *value, const option_spec *spec)
{
    read_another(target, value, spec);
    return *value == '-' ? NULL : "an option of the JVM, like -Xmx2g";
}

static const char *read_whole(void *target, const char *value, const option_spec *spec)
{
    if (parse_whole(value, spec->least, spec->most, target))
        return NULL;
    return format("a whole number from %s to %s", with_commas(spec->least),
                  with_commas(spec->most));
}

static const char *read_count(void *target, const char *value, const option_spec *spec)
{
    uint64_t count = 0;
    const char *needed = read_whole(&count, value, spec);
    *(unsigned *)target = (unsigned)count;
    return needed;
}

static const char *read_count_or_all(void *target, const char *value, const option_spec *spec)
{
    *(unsigned *)target = CW_KEEP_ALL;
    const char *needed = strcasecmp(value, "all") == 0 ? NULL : read_count(target, value, spec);
    return needed ? format("%s, or 'all'", needed) : NULL;
}

static const char *read_size(void *target, const char *value, const option_spec *spec)
{
    (void)spec;
    return parse_size(value, target) ? NULL : "a size above 0, like 64M or 2GiB";
}

static const char *read_ports(void *target, const char *value, const option_spec *spec)
{
    (void)spec;
    cw_options *options = target;
    const char *dash = strchr(value, '-');
    uint64_t first = 0;
    uint64_t last = 0;
    bool valid = dash &&
                 parse_whole(format("%.*s", (int)(dash - value), value), 1, UINT16_MAX, &first) &&
                 parse_whole(dash + 1, first, UINT16_MAX, &last);
    options->first_port = (uint16_t)first;
    options->last_port = (uint16_t)last;
    return valid ? NULL : "a range of ports, like 40000-40099";
}

static const char *read_real(void *target, const char *value, const option_spec *spec)
{
    double *real = target;
    bool valid = parse_real(value, real) && *real >= spec->real->least && *real <= spec->real->most;
    return valid ? NULL : spec->real->in_words;
}

static const char *read_real_or_never(void *target, const char *value, const option_spec *spec)
{
    *(double *)target = INFINITY;
    const char *needed = strcasecmp(value, "never") == 0 ? NULL : read_real(target, value, spec);
    return needed ? format("%s, or 'never'", needed) : NULL;
}

static const real_range a_time = {0, INFINITY, "a time of 0 or more, like 100 or 2.5e6"};
static const real_range a_wait = {0, INFINITY, "a number of seconds, 0 or more"};
static const real_range a_period = {DBL_MIN, INFINITY, "a number of seconds above 0"};
static const real_range a_patience = {0.5, INFINITY, "a number of seconds from 0.5 up"};
static const real_range a_pace = {DBL_MIN, INFINITY, "units of time a second, above 0"};
static const real_range a_confidence = {50, 99.99, "a percentage from 50 to 99.99, like 95"};

/* ---- The table ---- */

/* Doesn't compile unless the member has that type. */
/* NOLINTNEXTLINE(bugprone-macro-parentheses): a type can't stand in parentheses here */
#define OFFSET(type, member) _Generic(((request *)0)->member, type : offsetof(request, member))

#define FLAG(member) .given = OFFSET(bool, member)
#define TEXT(reader, member) .read = (reader), .target = OFFSET(const char *, member)
#define LIST(reader, member) .read = (reader), .target = OFFSET(words, member)
#define CHOICE(member, values) TEXT(read_text, member), .choices = (values)
#define REAL(reader, member, range)                                                                \
    .read = (reader), .target = OFFSET(double, member), .real = &(range)
#define COUNT(reader, member, limit)                                                               \
    .read = (reader), .target = OFFSET(unsigned, member), .least = 1, .most = (limit)
#define WHOLE(member, from, to)                                                                    \
    .read = read_whole, .target = OFFSET(uint64_t, member), .least = (from), .most = (to)

const option_spec option_specs[] = {
    {"param", "NAME=VALUE", INPUT_OPTIONS, "set a parameter of the model", LIST(read_param, params),
     .letter = 'p', .heading = "The model"},
    {"seed", "N", INPUT_OPTIONS, "seed the random streams with N (default 1)",
     WHOLE(options.seed, 0, UINT64_MAX)},
    {"end", "T", LIMIT_OPTIONS, "handle only the events before virtual time T",
     REAL(read_real, options.end, a_time)},
    {"max-steps", "N", LIMIT_OPTIONS, "allow N zero delays in a row (default 2000000)",
     COUNT(read_count, options.max_steps, 2000000000)},

    {"lps", "N", LP_OPTIONS, "run on N logical processes (LPs), a process each",
     COUNT(read_count, options.lps, CW_MAX_LPS), .heading = "In parallel"},
    {"threads", "N", LP_OPTIONS, "run on N LPs in this process, a thread each",
     COUNT(read_count, options.threads, CW_MAX_LPS)},
    {"simulated", "SEED", LP_OPTIONS, "with --lps: use one thread and a pretend network",
     WHOLE(options.network_seed, 0, UINT64_MAX), FLAG(options.simulated)},
    {"sync", "NAME", SYNC_OPTIONS, "synchronise the LPs",
     CHOICE(options.sync,
            "timewarp null-message time-buckets breathing colouring sequential auto")},
    {"rebalance", NULL, LP_OPTIONS, "move entities between LPs as the load shifts",
     FLAG(options.rebalance)},

    {"hosts", "FILE", HOST_OPTIONS, "use the machines that FILE lists",
     TEXT(read_text, lan.hosts_file), .heading = "Other machines"},
    {"rsh", "COMMAND", HOST_OPTIONS, "reach them with COMMAND instead of ssh",
     TEXT(read_text, lan.rsh)},
    {"join", "N", HOST_OPTIONS, "print a line to paste, and wait for N machines",
     COUNT(read_count, lan.guests, CW_MAX_LPS)},
    {"slots", "N", JOIN_OPTIONS, "run N LPs on this machine (default 1)",
     COUNT(read_count, lan.slots, CW_MAX_LPS)},
    {"ports", "FIRST-LAST", HOST_OPTIONS, "listen only on ports in this range", .read = read_ports,
     .target = OFFSET(cw_options, options)},
    {"patience", "SECONDS", HOST_OPTIONS, "give up an LP that is silent so long (default 10)",
     REAL(read_real, options.patience, a_patience)},

    {"cancellation", "KIND", LP_OPTIONS, "cancel events",
     CHOICE(options.cancellation, "aggressive lazy"), .heading = "Tuning Time Warp"},
    {"gvt", "NAME", LP_OPTIONS, "find GVT", CHOICE(options.gvt, "samadi mattern")},
    {"state-saving", "KIND", LP_OPTIONS, "save states",
     CHOICE(options.state_saving, "full incremental")},
    {"state-stack", "KIND", LP_OPTIONS, "keep saved states",
     CHOICE(options.state_stack, "memory lmdb")},
    {"save-every", "N", LP_OPTIONS, "save an entity's state every N of its events",
     COUNT(read_count, options.save_every, 65535)},
    {"memory", "SIZE", LP_OPTIONS, "bound the uncommitted history, as in 64M or 2G",
     .read = read_size, .target = OFFSET(size_t, options.memory)},

    {"dir", "DIR", DIR_OPTIONS, "keep the output, and what a resume needs, in DIR",
     TEXT(read_text, options.dir), .heading = "Checkpoints"},
    {"checkpoint-every", "SECONDS", CHECKPOINT_OPTIONS,
     "write a checkpoint so often (default 30), or never",
     REAL(read_real_or_never, options.checkpoint_every, a_period)},
    {"keep-checkpoints", "N", CHECKPOINT_OPTIONS, "keep the last N checkpoints (default 2), or all",
     COUNT(read_count_or_all, options.keep_checkpoints, 1000000)},

    {"paused", NULL, CHECKPOINT_OPTIONS, "wait at the start for cwarp ctl",
     FLAG(options.start_paused), .heading = "Steering and branching"},
    {"pace", "R", CHECKPOINT_OPTIONS, "commit R units of virtual time a second",
     REAL(read_real, options.pace, a_pace)},
    {"tolerance", "SECONDS", CHECKPOINT_OPTIONS | ORDER_OPTIONS,
     "warn when so far behind the pace (default 0.1)",
     REAL(read_real, options.tolerance, a_period)},
    {"commands", "FILE", COMMAND_OPTIONS, "send the events that FILE lists",
     TEXT(read_text, commands_file)},
    {"replay", "DIR", REPLAY_OPTIONS, "repeat the run in DIR, with its commands",
     TEXT(read_text, options.replay)},
    {"into", "NEW", BRANCH_OPTIONS, "branch into the folder NEW, leaving DIR as it is",
     TEXT(read_text, into)},
    {"at", "T", AT_OPTIONS, "branch, inspect or send at virtual time T",
     REAL(read_real, at, a_time), FLAG(has_at)},
    {"drop-commands", NULL, BRANCH_OPTIONS, "branch without DIR's commands from --at on",
     FLAG(drop_commands)},
    {"events", NULL, ORDER_OPTIONS, "monitor each event, and not only changes", FLAG(ctl.events)},
    {"text", "TEXT", ORDER_OPTIONS, "send TEXT and a NUL as the payload",
     TEXT(read_text, ctl.text)},
    {"hex", "BYTES", ORDER_OPTIONS, "send BYTES, like 01ff, as the payload",
     TEXT(read_text, ctl.hex)},
    {"wait", "SECONDS", ORDER_OPTIONS, "wait so long for a run to start (default 5)",
     REAL(read_real, ctl.wait, a_wait), FLAG(ctl.has_wait)},

    {"class-path", "PATH", CLASS_OPTIONS, "add the jars and folders that the model needs",
     LIST(read_another, java.class_path), .heading = "Java models"},
    {"model-class", "NAME", CLASS_OPTIONS, "run this Java class, if there are several",
     TEXT(read_text, java.model_class)},
    {"jvm", "OPTION", JVM_OPTIONS, "give every JVM an option, like -Xmx2g",
     LIST(read_jvm_option, java.jvm_options)},

    {"replications", "N", SWEEP_OPTIONS, "run each point with N seeds (default 1)",
     COUNT(read_count, sweep.replications, 1000000), .heading = "Sweeps and comparisons"},
    {"jobs", "N", SWEEP_OPTIONS, "do N runs at a time (default: as fit the cores)",
     COUNT(read_count, sweep.jobs, CW_MAX_LPS)},
    {"confidence", "PERCENT", SWEEP_OPTIONS, "give intervals of this confidence (default 95)",
     REAL(read_real, sweep.confidence, a_confidence)},
    {"time-limit", "SECONDS", COMPARE_OPTIONS,
     "cut off each run after so long (default: 20 times the sequential run's time)",
     REAL(read_real, time_limit, a_period)},
    {"csv", "FILE", CSV_OPTIONS, "also write the table to FILE as CSV",
     TEXT(read_output, csv_file)},

    {"output", "FILE", PAGE_OPTIONS, "write the page to FILE, and don't open it",
     TEXT(read_output, output_file), .letter = 'o', .heading = "Pages and lessons"},
    {"explain", NULL, EXPLAIN_OPTIONS, "print a sentence for each step", FLAG(explain)},
    {"live", NULL, LESSON_OPTIONS, "serve the page, so that students can interfere", FLAG(live)},
    {"source", NULL, LESSON_OPTIONS, "print the lesson's file, to copy and edit", FLAG(source)},

    {"summary", "FILE", SUMMARY_OPTIONS, "write the run's figures to FILE as JSON",
     TEXT(read_file_name, summary_file), .heading = "Reporting"},
    {"trace", "FILE", SUMMARY_OPTIONS, "record what each LP does, for cwarp view",
     TEXT(read_file_name, options.trace)},
    {"trace-limit", "STEPS", SUMMARY_OPTIONS, "record at most STEPS steps (default 1000000)",
     WHOLE(options.trace_limit, 1, 10000000)},
    {"json", NULL, JSON_OPTIONS, "answer in JSON", FLAG(json)},
    {"quiet", NULL, QUIET_OPTIONS, "report only warnings and errors", FLAG(quiet), .letter = 'q'},
    {"help", NULL, HELP_OPTIONS, "show the command's help", FLAG(help), .letter = 'h'},
    {0},
};
