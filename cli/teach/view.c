/* cli/teach/view.c: reads a trace, and shows it in the way that was asked for. */
#include "view.h"

#include "../console.h"
#include "publish.h"

#include <page/page.h>

static cw_status make_page(const request *asked, const cw_trace *trace)
{
    json_t *traces = must(json_pack("[o]", page_trace_data(trace)));
    cw_status status = page_publish(asked, asked->operand, traces, NULL);
    json_decref(traces);
    return status;
}

cw_status view_trace(request *asked)
{
    cw_trace *trace = cw_trace_read(asked->operand);
    cw_status status = CW_BAD_INPUT;
    if (trace->error) {
        complain("%s", trace->error);
    } else {
        if (trace->cut_short)
            warn_user("%s: %s", asked->operand, trace->cut_short);
        status = make_page(asked, trace);
    }
    cw_trace_free(trace);
    return status;
}
