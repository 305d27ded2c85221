/* cli/options.h: the command line after the verb. */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include "ctl/ctl.h"
#include "lan.h"
#include "pack.h"
#include "sweep/sweep.h"
#include "text.h"

#include <cwarp_run.h>

/* A verb takes options by the group. */
typedef enum option_group {
    INPUT_OPTIONS = 1 << 0, /* what a run is started with and keeps for good */
    LIMIT_OPTIONS = 1 << 1, /* how far it goes */
    LP_OPTIONS = 1 << 2,    /* where it runs, and how Time Warp is tuned */
    SYNC_OPTIONS = 1 << 3,
    HOST_OPTIONS = 1 << 4, /* other machines, and how to reach them */
    JOIN_OPTIONS = 1 << 5,
    DIR_OPTIONS = 1 << 6,
    CHECKPOINT_OPTIONS = 1 << 7, /* and pausing and pacing */
    COMMAND_OPTIONS = 1 << 8,    /* events from outside, in a file */
    REPLAY_OPTIONS = 1 << 9,
    BRANCH_OPTIONS = 1 << 10,
    AT_OPTIONS = 1 << 11,
    ORDER_OPTIONS = 1 << 12, /* what goes with an order of ctl */
    CLASS_OPTIONS = 1 << 13, /* what goes into a Java model's jar */
    JVM_OPTIONS = 1 << 14,
    SWEEP_OPTIONS = 1 << 15,
    COMPARE_OPTIONS = 1 << 16,
    CSV_OPTIONS = 1 << 17,
    PAGE_OPTIONS = 1 << 18, /* where a page goes */
    EXPLAIN_OPTIONS = 1 << 19,
    LESSON_OPTIONS = 1 << 20,
    SUMMARY_OPTIONS = 1 << 21, /* and the trace */
    JSON_OPTIONS = 1 << 22,
    QUIET_OPTIONS = 1 << 23,
    HELP_OPTIONS = 1 << 24
} option_group;

#define PLACEMENT_OPTIONS (LP_OPTIONS | SYNC_OPTIONS)
#define COMMON_OPTIONS (LIMIT_OPTIONS | JVM_OPTIONS | QUIET_OPTIONS | HELP_OPTIONS)

typedef struct verb verb;

/* What the user asked for. */
typedef struct request {
    const char *program; /* as the user called it */
    const verb *verb;
    const char *operand; /* such as MODEL; NULL if absent */
    words arguments;     /* those after it: the verb's own, or more C files of a MODEL */
    cw_options options;
    words params;
    java_request java;
    lan_request lan;
    sweep_request sweep;
    ctl_request ctl;
    bool has_at;
    double at;
    bool json;
    const char *into;
    bool drop_commands;
    const char *commands_file;
    words to_repeat; /* the options that a resume must be given again, shell-quoted */
    const char *summary_file;
    const char *output_file;
    const char *csv_file;
    double time_limit; /* 0 if there is none */
    bool explain;
    bool source;
    bool live;
    bool quiet;
    bool help;
} request;

/* `arguments[0]` is the verb. Complains and returns false after a usage error. */
bool options_parse(request *asked, int count, char **arguments);
/* The MODEL with all its files, for a command that the user may paste into a shell. */
const char *model_as_typed(const request *asked);

#endif
