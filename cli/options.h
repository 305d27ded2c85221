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
    DIR_OPTIONS = 1 << 3,
    CHECKPOINT_OPTIONS = 1 << 4,
    SUMMARY_OPTIONS = 1 << 5,
    QUIET_OPTIONS = 1 << 6,
    HELP_OPTIONS = 1 << 7,
    CLASS_OPTIONS = 1 << 8, /* what goes into a Java model's jar */
    JVM_OPTIONS = 1 << 9,
    HOST_OPTIONS = 1 << 10, /* other machines, and how to reach them */
    SWEEP_OPTIONS = 1 << 11,
    JOIN_OPTIONS = 1 << 12,
    SYNC_OPTIONS = 1 << 13,
    CSV_OPTIONS = 1 << 14,
    COMPARE_OPTIONS = 1 << 15,
    PAGE_OPTIONS = 1 << 16, /* where a page goes */
    EXPLAIN_OPTIONS = 1 << 17,
    ORDER_OPTIONS = 1 << 24, /* what goes with an order of ctl */
    AT_OPTIONS = 1 << 25,
    JSON_OPTIONS = 1 << 26,
    BRANCH_OPTIONS = 1 << 27,
    REPLAY_OPTIONS = 1 << 28,
    COMMAND_OPTIONS = 1 << 29, /* events from outside, in a file */
    LESSON_OPTIONS = 1 << 18
} option_group;

#define PLACEMENT_OPTIONS (LP_OPTIONS | SYNC_OPTIONS)
#define COMMON_OPTIONS (LIMIT_OPTIONS | JVM_OPTIONS | QUIET_OPTIONS | HELP_OPTIONS)

typedef struct verb verb;

/* What the user asked for. */
typedef struct request {
    const char *program; /* as the user called it */
    const verb *verb;
    const char *operand; /* such as MODEL; NULL if absent */
    words arguments;     /* those after it, if the verb takes any */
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
/* Lists the options of some groups on standard output. */
void options_print(unsigned groups);

#endif
