/* runtime/check/faults.h: making a handler's crash into a finding that names the line. */
#ifndef CW_CHECK_FAULTS_H
#define CW_CHECK_FAULTS_H

/* In between, a fault in a model's own code, or in a function like memcpy that it has just called,
 * is noted in the selected traps, and the handler takes their escape. Any other goes to whoever had
 * the signal before. They serve one check at a time. */
void cw_faults_catch(void);
void cw_faults_release(void);

#endif
