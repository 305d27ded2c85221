/* runtime/drivers/script.h: what a cw_script means to the simulated driver.
 *
 * Invariant: a script only chooses among the timings that a real network could have. Unless it
 * switches a safeguard off, it can't change the result. */
#ifndef CW_RUNTIME_DRIVERS_SCRIPT_H
#define CW_RUNTIME_DRIVERS_SCRIPT_H

#include "cwarp_script.h"
#include "runtime/coordinator.h"

/* Why a run can't follow options->script, or NULL. */
const char *cw_script_objection(const cw_options *options);
/* Adapts a plan that has just been placed. */
void cw_script_apply(const cw_script *script, cw_plan *plan);
/* The clock at which a message that leaves now arrives. */
double cw_script_arrival(const cw_coordinator *c, const cw_message *message, double earliest);

/* The clock of the next cue; INFINITY if none is left. */
double cw_script_next_cue(const cw_job *job);
void cw_script_take_cue(cw_coordinator *c);
/* Starts a round if one is due. `is_quiet` means that no LP or message is under way. */
void cw_script_prompt(cw_coordinator *c, bool is_quiet, cw_mail *out);
/* Counts a turn, and ends the run if there have been too many. */
void cw_script_count_turn(cw_coordinator *c);

#endif
