/* runtime/processes/lookout.h: the thread by which an LP process shows that it is alive, whatever
 * its model is doing, and the rest of what the process has to say outside the simulation. */
#ifndef CW_RUNTIME_PROCESSES_LOOKOUT_H
#define CW_RUNTIME_PROCESSES_LOOKOUT_H

#include "runtime/recovery/watchdog.h"
#include "transport/node.h"

typedef struct cw_lookout {
    cw_thread thread;
    double patience;
    cw_guard guard; /* passes on the last words of the process */
} cw_lookout;

bool cw_lookout_start(cw_lookout *lookout, double patience, cw_problem *problem);
/* From then on a SIGTERM is passed on, since one to the whole run should end in a checkpoint. */
void cw_lookout_pass_on_termination(void);
/* Waits until the coordinator has closed the lifeline, and disarms the guard. */
void cw_lookout_join(cw_lookout *lookout);

/* Tells the coordinator of trouble on the network. */
cw_node_owner cw_lookout_node_owner(double patience);
void cw_lookout_give_up(const cw_problem *problem);
/* For a guard. */
void cw_say_last_words(void *unused, const Cwpb__Crash *crash);

#endif
