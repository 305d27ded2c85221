/* core/problem.h: why something could not be done. The first problem wins, as the likeliest cause.
 */
#ifndef CW_CORE_PROBLEM_H
#define CW_CORE_PROBLEM_H

#include "cwarp_run.h"
#include "support/memory.h"

/* All zeroes is no problem. */
typedef struct cw_problem {
    cw_status status;
    char *text;
} cw_problem;

void cw_note_problem(cw_problem *problem, cw_status status, const char *format, ...) CW_PRINTF(3);
/* The same as an expression that is false, for `return CW_RAISE(...)`. */
#define CW_RAISE(...) (cw_note_problem(__VA_ARGS__), false)
void cw_problem_clear(cw_problem *problem);
/* A status that another process has sent or stored. An unknown one is a failure. */
cw_status cw_status_from(uint32_t number);

#endif
