/* cli/options.c: the table of options, and its parser. */
#include "options.h"

#include "console.h"
#include "numbers.h"
#include "verbs.h"

#include <getopt.h>
#include <math.h>
#include <string.h>
#include <strings.h>

enum { MOST_STEPS = 2000000000, MOST_SAVE_EVERY = 65535 }; /* as the library allows */

enum { MOST_REPLICATIONS = 1000000, MOST_TRACE_STEPS = 10000000, MOST_KEPT_CHECKPOINTS = 1000000 };

/* ---- Setters. Each returns NULL, or what it needed instead of `value`. ---- */

static const char *set_whole(uint64_t *target, const char *value, uint64_t least, uint64_t most)
{
    if (parse_whole(value, least, most, target))
        return NULL;
    return format("a whole number from %s to %s", with_commas(least), with_commas(most));
}

static const char *set_count(unsigned *target, const char *value, unsigned most)
{
    uint64_t count = 0;
    const char *needed = set_whole(&count, value, 1, most);
    *target = (unsigned)count;
    return needed;
}

static const char *set_param(request *asked, const char *value)
{
    words_add(&asked->params, value);
    return *value != '=' && strchr(value, '=') ? NULL : "NAME=VALUE";
}

static const char *set_seed(request *asked, const char *value)
{
    return set_whole(&asked->options.seed, value, 0, UINT64_MAX);
}

static const char *set_end(request *asked, const char *value)
{
    return parse_real(value, &asked->options.end) ? NULL : "a time of 0 or more, like 100 or 2.5e6";
}

static const char *set_max_steps(request *asked, const char *value)
{
    return set_count(&asked->options.max_steps, value, MOST_STEPS);
}

static const char *set_lps(request *asked, const char *value)
{
    return set_count(&asked->options.lps, value, CW_MAX_LPS);
}

static const char *set_threads(request *asked, const char *value)
{
    return set_count(&asked->options.threads, value, CW_MAX_LPS);
}

static const char *set_simulated(request *asked, const char *value)
{
    asked->options.simulated = true;
    return set_whole(&asked->options.network_seed, value, 0, UINT64_MAX);
}

static const char *set_sync(request *asked, const char *value)
{
    asked->options.sync = value;
    return NULL;
}

static const char *set_memory(request *asked, const char *value)
{
    return parse_size(value, &asked->options.memory) ? NULL : "a size above 0, like 64M or 2GiB";
}

static const char *set_state_stack(request *asked, const char *value)
{
    asked->options.state_stack = value;
    return NULL;
}

static const char *set_state_saving(request *asked, const char *value)
{
    asked->options.state_saving = value;
    return NULL;
}

static const char *set_cancellation(request *asked, const char *value)
{
    asked->options.cancellation = value;
    return NULL;
}

static const char *set_gvt(request *asked, const char *value)
{
    asked->options.gvt = value;
    return NULL;
}

static const char *set_rebalance(request *asked, const char *value)
{
    (void)value;
    asked->options.rebalance = true;
    return NULL;
}

static const char *set_save_every(request *asked, const char *value)
{
    return set_count(&asked->options.save_every, value, MOST_SAVE_EVERY);
}

static const char *set_dir(request *asked, const char *value)
{
    asked->options.dir = value;
    return NULL;
}

static const char *set_paused(request *asked, const char *value)
{
    (void)value;
    asked->options.start_paused = true;
    return NULL;
}

static const char *set_pace(request *asked, const char *value)
{
    double *pace = &asked->options.pace;
    return parse_real(value, pace) && *pace > 0 && isfinite(*pace)
               ? NULL
               : "units of time a second, above 0";
}

static const char *set_tolerance(request *asked, const char *value)
{
    double *seconds = &asked->options.tolerance;
    return parse_real(value, seconds) && *seconds > 0 ? NULL : "a number of seconds above 0";
}

static const char *set_at(request *asked, const char *value)
{
    asked->has_at = true;
    return parse_real(value, &asked->at) ? NULL : "a time of 0 or more, like 100 or 2.5e6";
}

static const char *set_into(request *asked, const char *value)
{
    asked->into = value;
    return NULL;
}

static const char *set_drop_commands(request *asked, const char *value)
{
    (void)value;
    asked->drop_commands = true;
    return NULL;
}

static const char *set_commands(request *asked, const char *value)
{
    asked->commands_file = value;
    return NULL;
}

static const char *set_replay(request *asked, const char *value)
{
    asked->options.replay = value;
    return NULL;
}

static const char *set_keep_checkpoints(request *asked, const char *value)
{
    asked->options.keep_checkpoints = CW_KEEP_ALL;
    if (strcasecmp(value, "all") == 0)
        return NULL;
    const char *needed = set_count(&asked->options.keep_checkpoints, value, MOST_KEPT_CHECKPOINTS);
    return needed ? format("%s, or 'all'", needed) : NULL;
}

static const char *set_json(request *asked, const char *value)
{
    (void)value;
    asked->json = true;
    return NULL;
}

static const char *set_events(request *asked, const char *value)
{
    (void)value;
    asked->ctl.events = true;
    return NULL;
}

static const char *set_text(request *asked, const char *value)
{
    asked->ctl.text = value;
    return NULL;
}

static const char *set_hex(request *asked, const char *value)
{
    asked->ctl.hex = value;
    return NULL;
}

static const char *set_wait(request *asked, const char *value)
{
    asked->ctl.has_wait = true;
    return parse_real(value, &asked->ctl.wait) ? NULL : "a number of seconds, 0 or more";
}

static const char *set_checkpoint_every(request *asked, const char *value)
{
    double *seconds = &asked->options.checkpoint_every;
    if (strcasecmp(value, "never") == 0)
        *seconds = INFINITY;
    else if (!parse_real(value, seconds) || *seconds == 0)
        return "a number of seconds above 0, or 'never'";
    return NULL;
}

static const char *set_patience(request *asked, const char *value)
{
    double *seconds = &asked->options.patience;
    return parse_real(value, seconds) && *seconds >= 0.5 ? NULL : "a number of seconds from 0.5 up";
}

static const char *set_ports(request *asked, const char *value)
{
    const char *dash = strchr(value, '-');
    uint64_t first = 0;
    uint64_t last = 0;
    bool valid = dash &&
                 parse_whole(format("%.*s", (int)(dash - value), value), 1, UINT16_MAX, &first) &&
                 parse_whole(dash + 1, first, UINT16_MAX, &last);
    asked->options.first_port = (uint16_t)first;
    asked->options.last_port = (uint16_t)last;
    return valid ? NULL : "a range of ports, like 40000-40099";
}

static const char *set_hosts(request *asked, const char *value)
{
    asked->lan.hosts_file = value;
    return NULL;
}

static const char *set_rsh(request *asked, const char *value)
{
    asked->lan.rsh = value;
    return NULL;
}

static const char *set_join(request *asked, const char *value)
{
    return set_count(&asked->lan.guests, value, CW_MAX_LPS);
}

static const char *set_slots(request *asked, const char *value)
{
    return set_count(&asked->lan.slots, value, CW_MAX_LPS);
}

static const char *set_replications(request *asked, const char *value)
{
    return set_count(&asked->sweep.replications, value, MOST_REPLICATIONS);
}

static const char *set_jobs(request *asked, const char *value)
{
    return set_count(&asked->sweep.jobs, value, CW_MAX_LPS);
}

static const char *set_confidence(request *asked, const char *value)
{
    double *percent = &asked->sweep.confidence;
    return parse_real(value, percent) && *percent >= 50 && *percent <= 99.99
               ? NULL
               : "a percentage from 50 to 99.99, like 95";
}

static const char *set_csv(request *asked, const char *value)
{
    asked->csv_file = strcmp(value, "-") == 0 ? "/dev/stdout" : value;
    return NULL;
}

static const char *set_time_limit(request *asked, const char *value)
{
    double *seconds = &asked->time_limit;
    return parse_real(value, seconds) && *seconds > 0 ? NULL : "a number of seconds above 0";
}

static const char *set_class_path(request *asked, const char *value)
{
    words_add(&asked->java.class_path, value);
    return NULL;
}

static const char *set_model_class(request *asked, const char *value)
{
    asked->java.model_class = value;
    return NULL;
}

static const char *set_jvm(request *asked, const char *value)
{
    words_add(&asked->java.jvm_options, value);
    return *value == '-' ? NULL : "an option of the JVM, like -Xmx2g";
}

static const char *set_summary(request *asked, const char *value)
{
    asked->summary_file = value;
    return strcmp(value, "-") != 0 ? NULL : "a file, such as /dev/stdout";
}

static const char *set_output(request *asked, const char *value)
{
    asked->output_file = strcmp(value, "-") == 0 ? "/dev/stdout" : value;
    return NULL;
}

static const char *set_source(request *asked, const char *value)
{
    (void)value;
    asked->source = true;
    return NULL;
}

static const char *set_live(request *asked, const char *value)
{
    (void)value;
    asked->live = true;
    return NULL;
}

static const char *set_explain(request *asked, const char *value)
{
    (void)value;
    asked->explain = true;
    return NULL;
}

static const char *set_trace(request *asked, const char *value)
{
    asked->options.trace = value;
    return strcmp(value, "-") != 0 ? NULL : "a file, such as run.trace";
}

static const char *set_trace_limit(request *asked, const char *value)
{
    return set_whole(&asked->options.trace_limit, value, 1, MOST_TRACE_STEPS);
}

static const char *set_quiet(request *asked, const char *value)
{
    (void)value;
    asked->quiet = true;
    return NULL;
}

static const char *set_help(request *asked, const char *value)
{
    (void)value;
    asked->help = true;
    return NULL;
}

/* ---- The table ---- */

typedef struct option_spec {
    const char *name;
    const char *value; /* its name in the help; NULL for a flag */
    char letter;       /* 0 for none */
    option_group group;
    const char *(*set)(request *asked, const char *value);
    const char *help;
} option_spec;

static const option_spec specs[] = {
    {"param", "NAME=VALUE", 'p', INPUT_OPTIONS, set_param, "set a parameter of the model"},
    {"seed", "N", 0, INPUT_OPTIONS, set_seed, "seed of the random streams (default 1)"},
    {"end", "T", 0, LIMIT_OPTIONS, set_end, "handle only the events before virtual time T"},
    {"max-steps", "N", 0, LIMIT_OPTIONS, set_max_steps,
     "longest chain of zero delays (default 2000000)"},
    {"lps", "N", 0, LP_OPTIONS, set_lps, "run on N logical processes (LPs), a process each"},
    {"threads", "N", 0, LP_OPTIONS, set_threads, "run on N LPs in this process"},
    {"simulated", "SEED", 0, LP_OPTIONS, set_simulated,
     "with --lps: one thread, on a pretend network"},
    {"hosts", "FILE", 0, HOST_OPTIONS, set_hosts, "run on the machines that FILE lists"},
    {"rsh", "COMMAND", 0, HOST_OPTIONS, set_rsh, "reach them with COMMAND instead of ssh"},
    {"join", "N", 0, HOST_OPTIONS, set_join, "print a line to paste, and wait for N machines"},
    {"slots", "N", 0, JOIN_OPTIONS, set_slots, "LPs to run on this machine (default 1)"},
    {"ports", "FIRST-LAST", 0, HOST_OPTIONS, set_ports, "listen only on ports in this range"},
    {"patience", "SECONDS", 0, HOST_OPTIONS, set_patience,
     "silence after which an LP is lost (default 10)"},
    {"sync", "NAME", 0, SYNC_OPTIONS, set_sync, "protocol: timewarp, null-message, auto and more"},
    {"rebalance", NULL, 0, LP_OPTIONS, set_rebalance,
     "move entities between LPs as the load shifts"},
    {"cancellation", "KIND", 0, LP_OPTIONS, set_cancellation, "aggressive (default) or lazy"},
    {"gvt", "NAME", 0, LP_OPTIONS, set_gvt, "samadi (default) or mattern"},
    {"state-saving", "KIND", 0, LP_OPTIONS, set_state_saving, "full (default) or incremental"},
    {"memory", "SIZE", 0, LP_OPTIONS, set_memory, "bound on uncommitted history, like 64M or 2G"},
    {"state-stack", "KIND", 0, LP_OPTIONS, set_state_stack,
     "keep saved states in memory (default) or lmdb"},
    {"save-every", "N", 0, LP_OPTIONS, set_save_every,
     "save an entity's state every N of its events"},
    {"dir", "DIR", 0, DIR_OPTIONS, set_dir, "keep the output, and what a resume needs, in DIR"},
    {"checkpoint-every", "SECONDS", 0, CHECKPOINT_OPTIONS, set_checkpoint_every,
     "time between checkpoints (default 30), or never"},
    {"keep-checkpoints", "N", 0, CHECKPOINT_OPTIONS, set_keep_checkpoints,
     "keep the last N checkpoints (default 2), or all"},
    {"into", "NEW", 0, BRANCH_OPTIONS, set_into,
     "branch into the folder NEW, leaving DIR as it is"},
    {"drop-commands", NULL, 0, BRANCH_OPTIONS, set_drop_commands,
     "branch without DIR's commands from --at on"},
    {"commands", "FILE", 0, COMMAND_OPTIONS, set_commands, "send the events that FILE lists"},
    {"replay", "DIR", 0, REPLAY_OPTIONS, set_replay, "repeat the run in DIR, with its commands"},
    {"paused", NULL, 0, CHECKPOINT_OPTIONS, set_paused, "wait at the start for cwarp ctl"},
    {"pace", "R", 0, CHECKPOINT_OPTIONS, set_pace, "commit R units of virtual time a second"},
    {"tolerance", "SECONDS", 0, CHECKPOINT_OPTIONS | ORDER_OPTIONS, set_tolerance,
     "lag that brings a warning (default 0.1)"},
    {"class-path", "PATH", 0, CLASS_OPTIONS, set_class_path,
     "Java: jars and folders that the model needs"},
    {"model-class", "NAME", 0, CLASS_OPTIONS, set_model_class,
     "Java: the class to run, if there are several"},
    {"jvm", "OPTION", 0, JVM_OPTIONS, set_jvm, "Java: an option for every JVM, like -Xmx2g"},
    {"replications", "N", 0, SWEEP_OPTIONS, set_replications, "seeds for each point of the grid"},
    {"jobs", "N", 0, SWEEP_OPTIONS, set_jobs, "runs at a time (default: one for each core)"},
    {"confidence", "PERCENT", 0, SWEEP_OPTIONS, set_confidence, "of the intervals (default 95)"},
    {"csv", "FILE", 0, CSV_OPTIONS, set_csv, "also write the table to FILE as CSV"},
    {"time-limit", "SECONDS", 0, COMPARE_OPTIONS, set_time_limit,
     "of each run (default: 20 times the sequential)"},
    {"summary", "FILE", 0, SUMMARY_OPTIONS, set_summary, "write the run's figures to FILE as JSON"},
    {"trace", "FILE", 0, SUMMARY_OPTIONS, set_trace, "record what each LP does, for cwarp view"},
    {"trace-limit", "STEPS", 0, SUMMARY_OPTIONS, set_trace_limit,
     "the most steps to record (default 1000000)"},
    {"output", "FILE", 'o', PAGE_OPTIONS, set_output, "write the page to FILE, and don't open it"},
    {"explain", NULL, 0, EXPLAIN_OPTIONS, set_explain, "print a sentence for each step"},
    {"live", NULL, 0, LESSON_OPTIONS, set_live, "serve the page, so that students can interfere"},
    {"source", NULL, 0, LESSON_OPTIONS, set_source, "print the lesson's file, to copy and edit"},
    {"at", "T", 0, AT_OPTIONS, set_at, "at virtual time T"},
    {"events", NULL, 0, ORDER_OPTIONS, set_events,
     "monitor: show each event, and not only changes"},
    {"text", "TEXT", 0, ORDER_OPTIONS, set_text, "send: the payload is TEXT and a NUL"},
    {"hex", "BYTES", 0, ORDER_OPTIONS, set_hex, "send: the payload is BYTES, like 01ff"},
    {"wait", "SECONDS", 0, ORDER_OPTIONS, set_wait, "for a run that is starting (default 5)"},
    {"json", NULL, 0, JSON_OPTIONS, set_json, "answer in JSON"},
    {"quiet", NULL, 'q', QUIET_OPTIONS, set_quiet, "report only warnings and errors"},
    {"help", NULL, 'h', HELP_OPTIONS, set_help, "show this help"},
};

void options_print(unsigned groups)
{
    for (const option_spec *spec = specs; spec < specs + COUNT_OF(specs); spec++)
        if (spec->group & groups)
            print("  %-27s %s\n",
                  format("%s--%s %s", spec->letter ? format("-%c, ", spec->letter) : "", spec->name,
                         spec->value ? spec->value : ""),
                  spec->help);
}

/* ---- The parser ---- */

enum { OPERAND_CODE = 1, FIRST_LONG_CODE = 256 }; /* from getopt_long */

static int code_of(const option_spec *spec)
{
    return spec->letter ? spec->letter : FIRST_LONG_CODE + (int)(spec - specs);
}

static const option_spec *spec_with_code(int code)
{
    for (const option_spec *spec = specs; spec < specs + COUNT_OF(specs); spec++)
        if (code_of(spec) == code)
            return spec;
    return NULL;
}

/* "lps" from "--lps=4". */
static const char *name_in(const char *word)
{
    word += strspn(word, "-");
    return format("%.*s", (int)strcspn(word, "="), word);
}

static bool refuse_unknown(const request *asked, const char *word)
{
    const char *name = name_in(word);
    const char *nearest = NULL;
    words names = {0};
    for (const option_spec *spec = specs; spec < specs + COUNT_OF(specs); spec++) {
        if (!(spec->group & asked->verb->groups))
            continue;
        words_add(&names, spec->name);
        if (!nearest && *name && starts_with(spec->name, name))
            nearest = spec->name;
    }
    if (!nearest)
        nearest = cw_nearest_name(name, words_array(&names));
    complain("unknown option '%.*s'; %s", (int)strcspn(word, "="), word,
             nearest ? format("did you mean --%s?", nearest)
                     : format("see 'cwarp help %s'", asked->verb->name));
    return false;
}

static bool take_option(request *asked, const option_spec *spec, const char *value)
{
    if (!(spec->group & asked->verb->groups)) {
        complain("%s takes no --%s%s", asked->verb->name, spec->name,
                 verb_objection(asked->verb, spec->group));
        return false;
    }
    if (spec->value && (!value || !*value)) {
        complain("--%s needs a value: --%s %s", spec->name, spec->name, spec->value);
        return false;
    }
    const char *needed = spec->set(asked, value);
    if (needed) {
        complain("--%s needs %s, not '%s'", spec->name, needed, value);
        return false;
    }
    if ((spec->group & (CLASS_OPTIONS | JVM_OPTIONS)) && !asked->java.first_option)
        asked->java.first_option = format("--%s", spec->name);
    if (!spec->value && (spec->group & asked->verb->repeated_groups))
        words_add(&asked->to_repeat, format("--%s", spec->name));
    else if (spec->group & asked->verb->repeated_groups)
        words_add(&asked->to_repeat, format(starts_with(value, "--") ? "--%s=%s" : "--%s %s",
                                            spec->name, shell_quoted(value)));
    return true;
}

static bool take_operand(request *asked, const char *word)
{
    if (asked->verb->operand && !asked->operand) {
        asked->operand = word;
        return true;
    }
    if (asked->verb->arguments) {
        words_add(&asked->arguments, word);
        return true;
    }
    bool is_param = strchr(word, '=') && (asked->verb->groups & INPUT_OPTIONS);
    complain("unexpected argument '%s'; %s", word,
             is_param ? format("did you mean -p %s?", shell_quoted(word))
                      : format("see 'cwarp help %s'", asked->verb->name));
    return false;
}

/* Acts on what getopt_long made of `word`. */
static bool take_word(request *asked, const char *word, int code)
{
    if (code == OPERAND_CODE)
        return take_operand(asked, word);
    bool failed = code == '?' || code == ':';
    const option_spec *spec = spec_with_code(failed ? optopt : code);
    /* An abbreviation that works today would break a script when an option is added. */
    if (!spec || (starts_with(word, "--") && strcmp(name_in(word), spec->name) != 0))
        return refuse_unknown(asked, word);
    if (code == '?') {
        complain("--%s takes no value", spec->name);
        return false;
    }
    /* In "--dir --quiet" the folder was forgotten; "--dir=--quiet" means it. */
    bool attached = strchr(word, '=') != NULL;
    bool forgotten = failed || (spec->value && !attached && starts_with(optarg, "--"));
    return take_option(asked, spec, forgotten ? NULL : optarg);
}

bool options_parse(request *asked, int count, char **arguments)
{
    struct option long_options[COUNT_OF(specs) + 1] = {0};
    const char *letters = "-:"; /* operands come in order, and getopt prints nothing */
    for (size_t i = 0; i < COUNT_OF(specs); i++) {
        const option_spec *spec = &specs[i];
        long_options[i] = (struct option){.name = spec->name,
                                          .has_arg = spec->value ? required_argument : no_argument,
                                          .val = code_of(spec)};
        if (spec->letter)
            letters = format("%s%c%s", letters, spec->letter, spec->value ? ":" : "");
    }

    for (;;) {
        const char *word = arguments[optind];
        int code = getopt_long(count, arguments, letters, long_options, NULL);
        if (code == -1)
            break;
        if (!take_word(asked, word, code))
            return false;
    }
    for (int i = optind; i < count; i++) /* those after "--" */
        if (!take_operand(asked, arguments[i]))
            return false;
    asked->options.params = words_array(&asked->params);
    asked->options.model_settings = words_array(&asked->java.jvm_options);
    return true;
}
