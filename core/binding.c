/* core/binding.c: the calls that let another language run an LP's loop over events. */
#include "core/lp.h"
#include "cwarp_binding.h"

const cw_event *cw_next_event(cw_ctx *cw)
{
    cw_ctx_leave(cw);
    return cw->lp->protocol->next(cw->lp) ? &cw->event : NULL;
}

void **cw_binding_slot(cw_ctx *cw)
{
    return &cw->binding;
}

uint64_t *cw_random_words(cw_ctx *cw)
{
    return (uint64_t *)cw_ctx_random(cw);
}

void cw_give_up(cw_ctx *cw, cw_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *cause = cw_text_v(format, arguments);
    va_end(arguments);
    cw->failed = true;
    if (cw->outside_error) {
        free(cause);
        return;
    }
    cw->outside_error = cause; /* so that no checkpoint is made of what it leaves */
    cw_lp_fault(cw->lp, status == CW_BAD_INPUT, cw_text("%s", cause));
}
