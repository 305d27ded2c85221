/* runtime/steer/course.h: where a steered run is, and how far it may go.
 *
 * Invariant: the master's `hold` is never moved beyond the next pause, the paced time, or the end
 * of a request whose answer has yet to be delivered. */
#ifndef CW_RUNTIME_STEER_COURSE_H
#define CW_RUNTIME_STEER_COURSE_H

#include "runtime/coordinator.h"

/* Where the attempt begins, and where the run ends. */
double cw_start_time(const cw_job *job);
double cw_last_time(const cw_coordinator *c);
/* All before it is committed. In an idle stretch it moves on with the pace. */
double cw_steering_time(const cw_coordinator *c);
bool cw_steering_is_paused(const cw_coordinator *c);

/* Every tick: measures the lag, and moves the hold along. */
void cw_course_keep_pace(cw_coordinator *c);
/* At a standstill: sets the next pause, if there are steps to take. */
void cw_course_take_step(cw_coordinator *c);
/* At a standstill: moves the hold, if it is worth waking the LPs. */
bool cw_course_goes_on(cw_coordinator *c);

#endif
