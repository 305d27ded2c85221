/* core/problem.c: keeping the first problem. */
#include "core/problem.h"

void cw_note_problem(cw_problem *problem, cw_status status, const char *format, ...)
{
    if (problem->text)
        return;
    va_list arguments;
    va_start(arguments, format);
    *problem = (cw_problem){status, cw_text_v(format, arguments)};
    va_end(arguments);
}

void cw_problem_clear(cw_problem *problem)
{
    free(problem->text);
    *problem = (cw_problem){0};
}

cw_status cw_status_from(uint32_t number)
{
    return number <= CW_FAILED || number == CW_INTERRUPTED ? (cw_status)number : CW_FAILED;
}
