/* cli/verbs.c: the table of verbs. */
#include "verbs.h"

#include "compare/compare.h"
#include "console.h"
#include "doctor/doctor.h"
#include "help/help.h"
#include "hostfile.h"
#include "inspect.h"
#include "lan_agent.h"
#include "model.h"
#include "simulate.h"
#include "teach/learn.h"
#include "view.h"

#include <string.h>

#define RUNNING_OPTIONS                                                                            \
    (COMMON_OPTIONS | PLACEMENT_OPTIONS | HOST_OPTIONS | CHECKPOINT_OPTIONS | SUMMARY_OPTIONS)

static cw_status show_hosts(request *asked);
static cw_status show_help(request *asked);
static cw_status show_version(request *asked);

#ifdef CWARP_VIEWER
#define NEEDS_VIEWER(act) act
#else
#define NEEDS_VIEWER(act) refuse_without_viewer

cw_status refuse_without_viewer(request *asked)
{
    complain("this cwarp was built without its viewer; for '%s', build it with -DCWARP_VIEWER=ON",
             asked->verb->name);
    return CW_BAD_INPUT;
}
#endif

static const objection resume_objections[] = {
    {INPUT_OPTIONS, "a run keeps the parameters and the seed that it began with. To change them, "
                    "start another with 'cwarp run'"},
    {CLASS_OPTIONS, "a run's folder has all the classes that it began with"},
    {DIR_OPTIONS, "name the folder directly, as in 'cwarp resume DIR'"},
    {0},
};

static const verb run_verb = {
    .name = "run",
    .operand = "MODEL",
    .purpose = "run a model",
    .details = "Without --lps or --threads the run is sequential. The result is the same either\n"
               "way. Ctrl-C checkpoints the run and prints the command that resumes it.\n",
    .groups = RUNNING_OPTIONS | INPUT_OPTIONS | CLASS_OPTIONS | DIR_OPTIONS | REPLAY_OPTIONS |
              COMMAND_OPTIONS,
    .repeated_groups = PLACEMENT_OPTIONS | HOST_OPTIONS,
    .act = simulate_run,
    .describe = simulate_describe};

static const verb resume_verb = {
    .name = "resume",
    .operand = "DIR",
    .purpose = "continue a run from its last checkpoint, or a sweep",
    .details = "The run keeps its model, parameters and seed, and unless they are given anew its\n"
               "--end, --max-steps, --checkpoint-every and --keep-checkpoints. Any placement\n"
               "will do. With --into it branches instead, from the time --at or the last\n"
               "checkpoint.\n",
    .groups = RUNNING_OPTIONS | SWEEP_OPTIONS | CSV_OPTIONS | BRANCH_OPTIONS | AT_OPTIONS |
              COMMAND_OPTIONS,
    /* A resume that fails early may not have recorded its new limits. */
    .repeated_groups = PLACEMENT_OPTIONS | HOST_OPTIONS | LIMIT_OPTIONS | CHECKPOINT_OPTIONS |
                       JVM_OPTIONS | SWEEP_OPTIONS | CSV_OPTIONS,
    .objections = resume_objections,
    .act = resume_sweep_or_run};

static const verb check_verb = {
    .name = "check",
    .operand = "MODEL",
    .purpose = "find what makes a model unsafe to roll back or move",
    .details = "It runs the model, rolls back and repeats each event, and names the line or\n"
               "variable behind each slip. The exit status is 1 if there are findings.\n",
    .groups = COMMON_OPTIONS | INPUT_OPTIONS | CLASS_OPTIONS,
    .act = simulate_check,
    .describe = simulate_describe};

static const verb view_verb = {
    .name = "view",
    .operand = "FILE",
    .purpose = "make a web page of a trace, or show a running simulation",
    .details = "FILE comes from 'cwarp run --trace FILE'. The page is one file, and works\n"
               "offline. Without -o it is named after FILE, and opened if there is a desktop.\n"
               "Instead of a page, -o NAME.json writes the steps for Perfetto, and -o NAME.csv\n"
               "the statistics over time.\n\n"
               "Given the DIR of 'cwarp run --dir DIR' in place of FILE, it serves a live page of\n"
               "that run, with controls, until Ctrl-C.\n",
    .groups = PAGE_OPTIONS | EXPLAIN_OPTIONS | HELP_OPTIONS,
    .act = view_trace};

static const verb learn_verb = {
    .name = "learn",
    .operand = "LESSON",
    .operand_optional = true,
    .purpose = "list the lessons on Time Warp, or open one",
    .details = "LESSON is a name or number from the list, or a file. To write your own, start\n"
               "from a copy:\n"
               "  cwarp learn straggler --source > my.lesson\n",
    .groups = PAGE_OPTIONS | EXPLAIN_OPTIONS | LESSON_OPTIONS | HELP_OPTIONS,
#ifdef CWARP_VIEWER
    .names = learn_names,
#endif
    .act = NEEDS_VIEWER(learn_lesson)};

static const verb hosts_verb = {.name = "hosts",
                                .operand = "FILE",
                                .purpose = "list the hosts and slots that a host file names",
                                .groups = HELP_OPTIONS,
                                .act = show_hosts};

static const verb help_verb = {.name = "help",
                               .operand = "COMMAND",
                               .operand_optional = true,
                               .purpose = "show a command's options",
                               .groups = HELP_OPTIONS,
                               .act = show_help,
                               .names = verb_names};

static const verb version_verb = {
    .name = "version", .purpose = "show the version", .groups = HELP_OPTIONS, .act = show_version};

const verb *const verbs[] = {&run_verb,    &resume_verb,  &check_verb, &sweep_verb,   &compare_verb,
                             &ctl_verb,    &inspect_verb, &view_verb,  &learn_verb,   &join_verb,
                             &doctor_verb, &hosts_verb,   &help_verb,  &version_verb, NULL};

words verb_names(void)
{
    words names = {0};
    for (size_t i = 0; verbs[i]; i++)
        words_add(&names, verbs[i]->name);
    return names;
}

static const struct {
    const char *alias, *name;
} aliases[] = {{"--help", "help"}, {"-h", "help"}, {"--version", "version"}};

static const char *advice_for_unknown(const char *name)
{
    words names = verb_names();
    for (size_t i = 0; i < COUNT_OF(aliases); i++)
        if (starts_with(aliases[i].alias, "--"))
            words_add(&names, aliases[i].alias);
    if (model_recognised(name))
        return format("did you mean 'cwarp run %s'?", shell_quoted(name));
    const char *nearest = cw_nearest_name(name, words_array(&names));
    if (nearest)
        return format("did you mean '%s'?", nearest);
    return *name == '-' ? "options go after the command; see 'cwarp help'" : "see 'cwarp help'";
}

const verb *verb_find(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(aliases); i++)
        if (strcmp(aliases[i].alias, name) == 0)
            name = aliases[i].name;
    for (size_t i = 0; verbs[i]; i++)
        if (strcmp(verbs[i]->name, name) == 0)
            return verbs[i];
    return NULL;
}

const verb *verb_named(const char *name)
{
    const verb *found = verb_find(name);
    if (!found)
        complain("unknown command '%s'; %s", name, advice_for_unknown(name));
    return found;
}

const char *verbs_taking(option_group group)
{
    words takers = {0};
    for (size_t i = 0; verbs[i]; i++)
        if (verbs[i]->groups & group)
            words_add(&takers, verbs[i]->name);
    return words_joined(&takers, ", ");
}

const char *verb_objection(const verb *asked, option_group group)
{
    for (const objection *known = asked->objections; known && known->reason; known++)
        if (known->group == group)
            return format(": %s", known->reason);
    return format("; it is an option of: %s", verbs_taking(group));
}

static cw_status show_hosts(request *asked)
{
    host_list list = {0};
    if (!hostfile_read(asked->operand, &list))
        return CW_BAD_INPUT;
    for (size_t i = 0; i < list.count; i++)
        print("%s slots=%u\n", list.hosts[i].name, list.hosts[i].slots);
    return CW_DONE;
}

static cw_status show_help(request *asked)
{
    if (!asked->operand) {
        print("%s", help_overview());
        return CW_DONE;
    }
    const verb *shown = verb_named(asked->operand);
    if (!shown)
        return CW_BAD_INPUT;
    help_print(shown);
    return CW_DONE;
}

static cw_status show_version(request *asked)
{
    (void)asked;
    print("cwarp %s\n", cw_version());
    return CW_DONE;
}

cw_status verb_perform(request *asked)
{
    const verb *chosen = asked->verb;
    if (asked->help && asked->operand && chosen->describe)
        return chosen->describe(asked);
    if (asked->help) {
        help_print(chosen);
        return CW_DONE;
    }
    if (chosen->operand && !chosen->operand_optional && !(asked->operand && *asked->operand)) {
        complain("%s needs a %s; see 'cwarp help %s'", chosen->name, chosen->operand, chosen->name);
        return CW_BAD_INPUT;
    }
    return chosen->act(asked);
}
