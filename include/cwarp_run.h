/* cwarp_run.h: running a model from a program's own main. The cwarp command uses only this.
 *
 *     cw_options options = cw_default_options();
 *     options.build = build;
 *     options.threads = 2;
 *     cw_result *result = cw_run(&options);
 *     if (result->status != CW_DONE) fprintf(stderr, "%s\n", result->message);
 *     cw_result_free(result);
 *
 * Runs share nothing, so several may go on at once, each called from its own thread. Signals are
 * left to the program, unless it gives `start_over`. Later releases add members to these structs.
 */
#ifndef CWARP_RUN_H
#define CWARP_RUN_H

#include "cwarp.h"

#ifdef __cplusplus
extern "C" {
#endif

#define CW_MAX_LPS 1024
#define CW_KEEP_ALL 0xffffffffu

/* The values are the command's exit statuses. */
typedef enum cw_status {
    CW_DONE = 0,
    CW_MODEL_ERROR = 1,
    CW_BAD_INPUT = 2,
    CW_FAILED = 3,
    CW_INTERRUPTED = 130
} cw_status;

typedef struct cw_progress {
    double start;    /* the virtual time at which this run or resume began */
    double gvt;      /* virtual time committed so far */
    double end;      /* INFINITY if unknown */
    double seconds;  /* since the simulation began */
    uint64_t events; /* since then too: handled and not rolled back */
    uint64_t events_rolled_back;
} cw_progress;

typedef struct cw_pause cw_pause; /* a run that stands still; valid until `paused` returns */

/* Start from cw_default_options(). Nothing in it is used after the call that takes it returns. */
typedef struct cw_options {
    /* The model: a function, or else a shared object with CW_MODEL. */
    void (*build)(cw_builder *b);
    const char *model_file;    /* copied into the run's folder, where a resume finds it */
    const char *model_source;  /* optional: what it was compiled from, copied likewise */
    const char *model_name;    /* for messages; a resume with `build` must give the same */
    const char *const *params; /* "name=value", ending with NULL */
    double end;                /* NAN, the default: none, or on a resume the run's own */
    uint64_t seed;             /* 1 */
    uint32_t max_steps;        /* of zero delay in one instant; 0: 2,000,000, or the run's own */

    /* For a model_file in another language. A folder keeps the kind, which is letters such as
     * "jar", and the settings, which end with NULL. In every process `load` then stands in for
     * build. A resume's own settings follow the kept ones. */
    const char *model_kind;
    const char *const *model_settings;
    void (*load)(cw_builder *b, const char *kind, const char *file, const char *const *settings);

    /* Optional, and copied into the run's folder: bytes from which each host makes a model_file of
     * its own. Without them a shared object goes as it is, and only to like machines. */
    const cw_file *model_kit;
    /* Optional, for a resume on another CPU. Makes a model_file from the kit in the file `kit`, and
     * returns its path, which must last as long as the run; or NULL. It is given `user`. */
    const char *(*build_kit)(void *user, const char *kit);

    /* Optional, and ends with NULL: the other files that went into model_file, such as headers. A
     * resume warns if one has been edited, as it does for model_source. */
    const char *const *model_parts;

    /* Placement. With none a run is sequential, and with any it is Time Warp. */
    unsigned lps;     /* processes */
    unsigned threads; /* or LPs in this process */
    bool simulated;   /* with lps: all in one thread, on a pretend network */
    uint64_t network_seed;
    const struct cw_script *script; /* with `simulated`, in place of its seed; see cwarp_script.h */
    /* To overrule that: "sequential", "timewarp", "null-message", "time-buckets", "breathing",
     * "colouring", or "auto", which with no placement takes a thread for each core. */
    const char *sync;
    /* The command, ending with NULL, that starts an LP process by calling cw_serve_lp. Without it,
     * LP processes are forks of the caller. */
    const char *const *lp_command;

    const struct cw_lan *lan; /* instead of lps: other machines; see cwarp_hosts.h */
    /* Seconds of silence after which an LP process counts as lost, and the run goes back to its
     * last checkpoint; 0: 10. */
    double patience;
    uint16_t first_port, last_port; /* that the run's processes may listen on; 0: any */

    /* Time Warp. */
    size_t memory;            /* bytes of uncommitted history, over all LPs; 0: automatic */
    unsigned save_every;      /* an entity's events between saved states; 0: automatic */
    const char *state_stack;  /* "memory", the default, or "lmdb", which needs a folder */
    const char *cancellation; /* "aggressive", the default, or "lazy" */
    const char *gvt;          /* "samadi", the default, or "mattern" */
    const char *state_saving; /* "full" or "incremental"; NULL: full, unless "auto" sees fit */
    bool rebalance;           /* move entities as load and traffic shift; "auto" always does */

    /* The run's folder. With neither of the first two there are no checkpoints. */
    const char *dir;
    bool temporary_dir;      /* without dir: a folder that stays only if there is work to resume */
    double checkpoint_every; /* seconds; 0: 30, or on a resume the run's own; INFINITY: never */
    unsigned keep_checkpoints; /* the last so many, or CW_KEEP_ALL; 0: 2, or the run's own */

    /* Callbacks come one at a time, from any of the run's threads. All are optional. */
    void *user; /* their first argument; build gets it from cw_build_user */
    /* Takes committed output, and returns 0, or an errno that ends the run with CW_FAILED. By
     * default output goes to stdout. */
    int (*output)(void *user, const char *data, size_t size);
    /* Likewise for the files of cw_param_output, which are then not written. The first call for
     * each has no text. */
    int (*write_output)(void *user, cw_stream stream, const char *path, const char *data,
                        size_t size);
    /* Stands in for reading the file of a cw_param_file. Gives bytes from malloc, followed by a
     * NUL, and returns 0; or returns an errno. With `lp_command` the run needs a folder. */
    int (*read_input)(void *user, const char *path, char **data, size_t *size);
    void (*warning)(void *user, const char *text);             /* by default, to stderr */
    void (*progress)(void *user, const cw_progress *progress); /* about ten times a second */
    /* Polled about 50 times a second. Once true, the run checkpoints and is CW_INTERRUPTED. */
    bool (*interrupted)(void *user);

    /* With `paused`, the run stands still once all the events before `pause_at` are done and their
     * output is out, or before finish if it ends sooner. `time` says how far it got. The callback
     * returns the time of the next pause: INFINITY for none, NAN to interrupt the run here. On LP
     * processes a pause writes a checkpoint, so it needs a folder. */
    double pause_at;
    double (*paused)(void *user, cw_pause *pause, double time);

    /* Lets a run outlive a handler in this process that crashes, calls exit or is stuck in
     * speculation, as it outlives one in an LP process. It needs a folder, takes the fatal signals
     * that have no handler, and serves one run at a time. The callback may come in a signal
     * handler. It must exec this program, which calls cw_resume with the same options and that
     * `handover`, an open file; the result is that of the call that was cut short. */
    void (*start_over)(void *user, int handover);
    int handover;

    const char *trace;    /* a file in which to record what each LP does; see cwarp_trace.h */
    uint64_t trace_limit; /* the most steps to record; 0: 1,000,000 */

    /* Steering; see cwarp_control.h. */
    bool steerable;         /* with `dir`: take orders on loopback, from whoever can read it */
    bool start_paused;      /* needs that; the run waits for an order at its start, */
    double start_paused_at; /* or at this time if that is later */
    double pace;            /* units of virtual time a second; 0: as fast as can be */
    double tolerance;       /* seconds behind the pace that bring a warning; 0: 0.1 */

    /* Commands and replay. Both need a folder. */
    /* For cw_run and cw_branch: events from outside, as lines of UTF-8 such as
     * "TIME ENTITY KIND name=value". Its path is for messages. */
    const cw_file *commands;
    /* For cw_run: another run's folder, whose commands and answers this one gets. It takes that
     * run's seed too, and its parameters, end and max_steps unless they are given. */
    const char *replay;
} cw_options;

typedef enum cw_ending {
    CW_NOT_ENDED, /* the status says why */
    CW_OUT_OF_EVENTS,
    CW_REACHED_END,
    CW_STOPPED /* by cw_stop */
} cw_ending;

typedef struct cw_parameter {
    const char *name;
    const char *type;     /* "integer", "real", "text", "file" or "output" */
    const char *fallback; /* as text; NULL if it has none */
    const char *help;
} cw_parameter;

/* Merged over the entities in id order. Samples of cw_level are weighted by how long they held. */
typedef struct cw_statistic_result {
    const char *name;
    const char *help;
    uint64_t count;
    double sum, mean, deviation, min, max; /* all but sum are NAN without samples */
} cw_statistic_result;

/* One LP's part in an attempt. */
typedef struct cw_lp_result {
    uint64_t entities;
    uint64_t events;
    uint64_t events_rolled_back;
    double busy_seconds; /* not waiting for others; 0 on a pretend network */
} cw_lp_result;

/* A protocol that "auto" has settled on. */
typedef struct cw_choice {
    double time; /* virtual */
    const char *sync;
    const char *reason;
} cw_choice;

/* It owns all that it points to. */
typedef struct cw_result {
    cw_status status;
    const char *message; /* the cause, unless CW_DONE; never NULL; no final newline */
    const char *dir;     /* the folder that can be resumed, or NULL */
    bool started;        /* false if the run was refused; then only the parameters follow */

    size_t parameter_count;
    const cw_parameter *parameters;

    const char *model_name;
    const char *sync; /* under "auto", its last choice */
    unsigned lps;
    uint64_t entities;
    uint64_t seed;
    cw_ending ending;
    double time;    /* now in finish, or else how far the run had committed */
    double seconds; /* this run or resume, without start-up */

    /* These include the runs that were resumed. The fingerprint is set only with CW_DONE. */
    uint64_t fingerprint;
    uint64_t events; /* committed; approximate after an error or failure */
    uint64_t rollbacks, events_rolled_back, events_coasted, anti_messages, states_saved;
    uint64_t gvt_rounds, checkpoints;
    uint64_t restarts; /* times that the run was resumed, or recovered from losing an LP */
    uint64_t null_messages;
    uint64_t cycles;            /* windows, event horizons or colourings */
    uint64_t cancels_spared;    /* anti-messages that lazy cancellation did not have to send */
    uint64_t entities_migrated; /* once for each move, for whatever reason */
    uint64_t commands;          /* events from outside, answers too */
    size_t statistic_count;
    const cw_statistic_result *statistics;

    /* Of this run or resume alone. */
    uint64_t events_resumed; /* those of `events` that came before it */
    unsigned attempts;       /* times that it started its LPs */
    unsigned reruns;         /* stretches that it ran again without speculating */
    uint64_t migrations;     /* times that entities were spread anew */
    size_t choice_count;     /* 0 unless `sync` was "auto"; at most 64, the last one included */
    const cw_choice *choices;
    const char *rates;   /* of the protocols that "auto" tried, in words; or NULL */
    double greatest_lag; /* behind the pace, in seconds */

    /* What explains the speed of its last attempt. */
    const cw_lp_result *per_lp;  /* `lps` of them */
    uint64_t events_sent;        /* rolled back or not */
    uint64_t events_crossing;    /* those of them for another LP */
    double least_crossing_delay; /* INFINITY if none crossed */
    uint64_t memory_stalls;      /* times that an LP waited because `memory` was used up */
    uint64_t gvt_messages;       /* to and from the coordinator */
    unsigned cores;              /* that the run may use */
    uint64_t lp_messages;        /* from one LP to another, other than acks */
} cw_result;

/* Where a branch leaves its original. */
typedef struct cw_fork {
    const char *from;    /* the original's folder, which is only read; its run may be going on */
    double at;           /* all before it is as in the original; NAN: its last checkpoint */
    bool drops_commands; /* leave out the original's commands and answers for `at` and later */
} cw_fork;

typedef struct cw_checkpoint_info {
    uint64_t number;
    double time;     /* all before it is done */
    uint64_t events; /* committed by then */
    uint64_t size;   /* in bytes */
    bool is_kept;    /* someone asked for it, so it is never dropped */
    bool is_damaged; /* its manifest can't be read, so only its number is known */
} cw_checkpoint_info;

/* An event from outside. */
typedef struct cw_command_info {
    double time;
    cw_id entity;
    unsigned kind;
    const char *type;          /* for a model in another language, or NULL */
    const char *const *fields; /* "name=value", as they were given; ends with NULL */
    const void *data;
    size_t size;
    bool is_answer, is_unanswered; /* a module's answer, or word that none came, */
    uint64_t request;              /* to the entity's request of this number */
} cw_command_info;

/* What a run's folder holds. It owns all that it points to. */
typedef struct cw_chronicle {
    cw_status status;
    const char *message; /* the cause, unless CW_DONE; then nothing else is set */
    const char *model_name;
    const char *const *params; /* ends with NULL */
    uint64_t seed;
    double end;                /* INFINITY if it has none */
    const char *branched_from; /* NULL unless it is a branch */
    double branched_at;
    unsigned keep_checkpoints;
    size_t checkpoint_count, command_count;
    const cw_checkpoint_info *checkpoints; /* the oldest first */
    const cw_command_info *commands;       /* in the order in which they were logged */
} cw_chronicle;

/* An entity, with all before `time` done. It owns all that it points to. */
typedef struct cw_snapshot {
    cw_status status;
    const char *message; /* the cause, unless CW_DONE; then nothing else is set */
    double time;
    const char *type;
    const char *const *fields; /* "name=value"; ends with NULL */
} cw_snapshot;

CW_API cw_options cw_default_options(void);

/* Each returns a result, never NULL, for cw_result_free. */
CW_API cw_result *cw_run(const cw_options *options);
/* Continues the run in options->dir, with its own parameters and seed. It needs `build` only if
 * the run had no model_file. */
CW_API cw_result *cw_resume(const cw_options *options);
/* Like cw_resume, but from an earlier time and in a new folder, options->dir, which also gets the
 * model's output files. `start_paused` stands at that time. */
CW_API cw_result *cw_branch(const cw_options *options, cw_fork from);
/* Only builds the model, to list its parameters. They are there even if build refuses. */
CW_API cw_result *cw_describe(const cw_options *options);
/* Runs a model in search of what would make it unsafe to roll back or move. CW_MODEL_ERROR
 * means findings, which `message` lists; with CW_DONE it says how much was checked. */
CW_API cw_result *cw_check(const cw_options *options);
CW_API void cw_result_free(cw_result *result);

/* These only read the folder, and its run may be going on. Neither returns NULL. */
CW_API cw_chronicle *cw_chronicle_read(const char *dir);
CW_API void cw_chronicle_free(cw_chronicle *chronicle);
/* Of the run in options->dir at a time that it has reached, or with NAN at its last checkpoint. It
 * runs forward from the checkpoint before, in TMPDIR, and needs `build` as cw_resume does. */
CW_API cw_snapshot *cw_snapshot_take(const cw_options *options, cw_id entity, double time);
CW_API void cw_snapshot_free(cw_snapshot *snapshot);

/* The whole life of a process that lp_command started. Returns its exit status. Of the options,
 * which may be NULL, it uses `build`, `load` and `user`, and in a sweep `lp_command`. */
CW_API int cw_serve_lp(const cw_options *options);

/* An entity's state, to read until `paused` returns. NULL if there is no such entity, or if its
 * checkpoint can't be read, which ends the run. */
CW_API const void *cw_paused_state(cw_pause *pause, cw_id entity);

CW_API void *cw_build_user(const cw_builder *b);
CW_API const char *cw_version(void);
/* Of `names`, which ends with NULL, the one that `name` likeliest misspells; NULL if none is near.
 */
CW_API const char *cw_nearest_name(const char *name, const char *const *names);
/* Text as cw_param_text_file gives it, to free. NULL if the bytes are not text; `objection` then
 * says why. Bytes that are in no Unicode encoding, such as Latin-1, pass unchanged. */
CW_API char *cw_decode_text(const char *data, size_t size, const char **objection);

#ifdef __cplusplus
}
#endif
#endif
