/* runtime/processes/launcher.h: what starts a run's LP processes, on this machine or on others.
 *
 * Invariant: wherever an LP is, the coordinator holds one end of a stream socket, whose other end
 * acts as that LP's standard input. The launcher has sent it Quarters. The socket reads as closed
 * once the process is gone, or its host is. No process outlives the launcher. */
#ifndef CW_RUNTIME_PROCESSES_LAUNCHER_H
#define CW_RUNTIME_PROCESSES_LAUNCHER_H

#include "transport/door.h"

typedef struct cw_death {
    char *text;     /* to free, such as "signal 9 (Killed)" */
    int process;    /* its id, or 0 if that is not known */
    bool own_doing; /* it exited, rather than being killed or cut off */
} cw_death;

/* The LPs of an attempt count from 0, and CW_MASTER is the coordinator. */
typedef struct cw_launcher cw_launcher;
struct cw_launcher {
    bool remote;            /* its LPs can't reach the run's folder */
    cw_listening listening; /* for the coordinator */
    unsigned cores;         /* that the seats of the last muster can use; 0: this machine's */
    bool has_grown;         /* another muster would find hosts that the last did not */

    /* Begins an attempt, and returns how many LPs there are seats for, or 0 with a problem. */
    uint32_t (*muster)(cw_launcher *self, cw_problem *problem);
    /* Starts one of `lps`, which may be fewer than that. Returns its socket, or -1 and a problem.
     */
    int (*spawn)(cw_launcher *self, uint32_t lp, uint32_t lps, cw_problem *problem);
    /* Once its socket reads as closed: how the LP ended. */
    cw_death (*inquire)(cw_launcher *self, uint32_t lp);
    /* Ends the attempt, and kills what is left of its LPs. */
    void (*dismiss)(cw_launcher *self);
    /* The numeric address at which `from` reaches `to`. */
    const char *(*route)(cw_launcher *self, uint32_t from, uint32_t to);
    void (*close)(cw_launcher *self);

    /* Optional. An LP's host, by a name that no other has. */
    const char *(*host_of)(cw_launcher *self, uint32_t lp);
    /* Optional. Leaves that host out of the attempts to come. */
    void (*shun)(cw_launcher *self, uint32_t lp);
    /* Optional. Hears that a checkpoint is whole in the run's folder. */
    void (*checkpointed)(cw_launcher *self, uint64_t checkpoint);
    /* Optional. Called many times a second during an attempt, so that it can tell the user news. */
    void (*attend)(cw_launcher *self);
};

#endif
