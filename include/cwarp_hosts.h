/* cwarp_hosts.h: running a model on other machines, through cw_options.lan.
 *
 * Each host runs an *agent*: a process that calls cw_serve_host. It connects to the coordinator,
 * receives the model and its inputs, and starts that host's LPs. All that it needs for this is an
 * *invitation*, which is one line of secret text. Later releases add members to these structs. */
#ifndef CWARP_HOSTS_H
#define CWARP_HOSTS_H

#include "cwarp_run.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A command is a list of words that ends with NULL. No shell reads it. Its standard input and
 * output must be those of the agent, which is how the invitation gets there. */
typedef struct cw_host {
    const char *name;           /* for messages; no two are the same */
    unsigned slots;             /* its number of LPs */
    const char *const *command; /* starts its agent, and again if that is lost */
    /* If the coordinator dies, the command gets SIGHUP. Not with this, since srun, for one, would
     * kill the agent before it has tidied up. */
    bool no_hangup;
} cw_host;

typedef struct cw_lan {
    const cw_host *hosts;
    size_t host_count;

    /* Agents that come by themselves. The run waits for them all, and a lost one's seat reopens. */
    unsigned guests;
    /* They are started for this run, as by mpirun. So one that fails or stays away for longer than
     * a host may is a failure of the launch. */
    bool guests_are_sent;
    void (*invite)(void *user, const char *invitation); /* called once, if there are guests */

    /* With cw_options.model_kit: the errand that makes CW_BUILT_MODEL from CW_MODEL_KIT. */
    const char *const *build_errand;
    /* Optional, with cw_options.model_kind: an errand that fails where `load` would. */
    const char *const *check_errand;

    /* Optional, and called like the options' callbacks. */
    void (*news)(void *user, const char *text);      /* who has joined, where the mirror is */
    void (*overheard)(void *user, const char *text); /* a host's name and a line of its stderr */
} cw_lan;

/* An *errand* is a list of arguments for an agent's `program`. It runs in the agent's own folder,
 * which has these files. */
#define CW_MODEL_KIT "model.kit"
#define CW_BUILT_MODEL "built.so"

typedef struct cw_agent_options {
    const char *invitation; /* a guest's; NULL in an agent that a run's command started */
    const char *name;       /* a guest's; NULL: the machine's */
    unsigned slots;         /* a guest's; 0: 1 */

    const char *const *lp_command; /* as in cw_options, but not optional */
    const char *program;           /* runs errands */

    void *user;
    void (*news)(void *user, const char *text); /* optional */
    /* Optional, and polled. Once true, the agent leaves as soon as the run lets its LPs go. */
    bool (*interrupted)(void *user);
} cw_agent_options;

/* The whole life of an agent. Of the result, only the status and message are set. */
CW_API cw_result *cw_serve_host(const cw_agent_options *options);

/* What a survey found out about a host. Text that it did not get to is NULL. */
typedef struct cw_host_report {
    const char *name;
    unsigned slots;
    const char
        *problem; /* NULL if its agent started, and it and the coordinator reach each other */
    const char *version;
    const char *abi;     /* such as "x86_64, little-endian, 64-bit" */
    const char *address; /* at which the coordinator reaches it */
    unsigned cores;
    unsigned free_ports; /* for LPs, in the options' range; counted up to CW_MAX_LPS */
    double round_trip;   /* in seconds, over the encrypted link */
    const bool *reaches; /* by host; true where either has a problem of its own */
    int errand_status;
    const char *errand_output; /* its standard output and error, up to 64 KiB */
} cw_host_report;

typedef struct cw_survey {
    cw_status status; /* CW_DONE, whatever the hosts' problems, unless it could not be made */
    const char *message;
    const char *abi;             /* of this machine */
    const cw_host_report *hosts; /* as in cw_lan, and then the guests */
} cw_survey;

/* Starts the agents as a run would, and has each run `errand`, which may be NULL. Of the options it
 * uses lan, patience, the ports, user, warning and interrupted. */
CW_API cw_survey *cw_survey_hosts(const cw_options *options, const char *const *errand);
CW_API void cw_survey_free(cw_survey *survey);

#ifdef __cplusplus
}
#endif
#endif
