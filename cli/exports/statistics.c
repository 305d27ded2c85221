/* cli/exports/statistics.c: a trace's samples as CSV. */
#include "exports.h"

#include "../csv.h"
#include "../numbers.h"
#include "../text.h"

#include <math.h>

/* An empty field is the one thing that every spreadsheet and library reads as "none". */
static double time_or_none(double time)
{
    return isfinite(time) && time >= 0 ? time : NAN;
}

/* The heading comes from the same list as the rows, so that they can't disagree. */
static void put_row(FILE *out, const cw_trace_sample *s, bool heading)
{
    double executed = (double)s->executed;
    const struct {
        const char *name;
        double value;
    } columns[] = {
        {"attempt", s->attempt},
        {"lp", s->lp},
        {"lvt", time_or_none(s->lvt)},
        {"gvt", time_or_none(s->gvt)},
        {"executed", executed},
        {"rolled_back", (double)s->rolled_back},
        {"efficiency", s->executed ? 1 - (double)s->rolled_back / executed : NAN},
        {"rollbacks", (double)s->rollbacks},
        {"coasted", (double)s->coasted},
        {"anti_messages", (double)s->anti_messages},
        {"states_saved", (double)s->states_saved},
        {"sent", (double)s->sent},
        {"crossing", (double)s->crossing},
        {"pending", (double)s->pending},
        {"history_bytes", (double)s->history_bytes},
        {"busy_seconds", s->busy_seconds},
    };
    (void)fputs(heading ? "seconds" : exactly(s->clock).text, out);
    for (size_t i = 0; i < COUNT_OF(columns); i++) {
        if (heading)
            csv_put_text(out, columns[i].name);
        else
            csv_put_number(out, columns[i].value);
    }
    (void)fputs(END_OF_ROW, out);
}

void export_statistics(FILE *out, const cw_trace *trace)
{
    put_row(out, &(cw_trace_sample){0}, true);
    for (size_t i = 0; i < trace->sample_count && !ferror(out); i++)
        put_row(out, &trace->samples[i], false);
}
