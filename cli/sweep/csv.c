/* cli/sweep/csv.c: a sweep's tables. Every row starts with its point. */
#include "csv.h"

#include "../csv.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* `columns` follow the parameters, which give way where a name would come twice. */
static void put_heading(FILE *out, const cw_grid *grid, const words *columns)
{
    words taken = {0};
    words_add(&taken, "point");
    words_add_all(&taken, words_array(columns));
    (void)fputs("point", out);
    for (size_t i = 0; i < grid->axis_count; i++) {
        words_add(&taken, name_unlike(&taken, grid->axes[i].name, "param_"));
        csv_put_text(out, taken.items[taken.count - 1]);
    }
    for (size_t i = 0; i < columns->count; i++)
        csv_put_text(out, columns->items[i]);
    (void)fputs(END_OF_ROW, out);
}

static void put_point(FILE *out, const cw_grid *grid, size_t point)
{
    (void)fprintf(out, "%zu", point + 1);
    for (size_t i = 0; i < grid->axis_count; i++)
        csv_put_text(out, cw_grid_value(grid, point, i));
}

void csv_write_table(const analysis *found, FILE *out)
{
    const cw_grid *grid = &found->sweep->grid;
    words columns = {0};
    words_add_all(&columns, (const char *[]){"statistic", "runs", "mean", "half_width", "low",
                                             "high", "deviation", "count", "count_half_width",
                                             "sum", "sum_half_width", "confidence", NULL});
    put_heading(out, grid, &columns);
    for (const finding *row = found->findings; row < found->findings + found->finding_count;
         row++) {
        estimate mean = estimate_from(&row->mean, grid->confidence);
        estimate count = estimate_from(&row->count, grid->confidence);
        estimate sum = estimate_from(&row->sum, grid->confidence);
        const double figures[] = {row->mean.count,
                                  mean.mean,
                                  mean.half_width,
                                  mean.mean - mean.half_width,
                                  mean.mean + mean.half_width,
                                  mean.deviation,
                                  count.mean,
                                  count.half_width,
                                  sum.mean,
                                  sum.half_width,
                                  grid->confidence};
        put_point(out, grid, row->point);
        csv_put_text(out, row->statistic);
        for (size_t i = 0; i < COUNT_OF(figures); i++)
            csv_put_number(out, figures[i]);
        (void)fputs(END_OF_ROW, out);
    }
}

static const char *const measures[] = {"count", "sum", "mean", "deviation", "min", "max"};

static void put_measures(FILE *out, const cw_statistic_result *s)
{
    const double figures[COUNT_OF(measures)] = {(double)s->count, s->sum, s->mean,
                                                s->deviation,     s->min, s->max};
    for (size_t i = 0; i < COUNT_OF(measures); i++)
        csv_put_number(out, figures[i]);
}

/* `by_column` has room for all the statistics, and is left empty. */
static void put_run(FILE *out, const analysis *found, const cw_result *run,
                    const cw_statistic_result **by_column)
{
    (void)fprintf(out, ",%" PRIu64 ",%d", run->seed, run->status);
    if (run->status == CW_DONE)
        (void)fprintf(out, ",%016" PRIx64 ",%" PRIu64, run->fingerprint, run->events);
    else
        (void)fputs(",,", out);
    csv_put_number(out, run->status == CW_DONE ? run->time : NAN);
    for (size_t i = 0; i < run->statistic_count; i++)
        by_column[analysis_index(found, run->statistics[i].name, i)] = &run->statistics[i];
    for (size_t i = 0; i < found->statistics.count; i++) {
        if (by_column[i])
            put_measures(out, by_column[i]);
        else
            (void)fputs(",,,,,,", out);
        by_column[i] = NULL;
    }
    csv_put_text(out, run->message);
    (void)fputs(END_OF_ROW, out);
}

void csv_write_runs(const analysis *found, FILE *out)
{
    cw_sweep *sweep = found->sweep;
    words columns = {0};
    words_add_all(&columns,
                  (const char *[]){"seed", "status", "fingerprint", "events", "time", NULL});
    for (size_t i = 0; i < found->statistics.count; i++)
        for (size_t j = 0; j < COUNT_OF(measures); j++)
            words_add(&columns, format("%s_%s", found->statistics.items[i], measures[j]));
    words_add(&columns, "message");
    put_heading(out, &sweep->grid, &columns);

    const cw_statistic_result **by_column =
        keep(must(calloc(found->statistics.count + 1, sizeof(cw_statistic_result *))));
    for (size_t point = 0; point < sweep->points; point++) {
        for (unsigned i = 0; i < sweep->grid.replications; i++) {
            const cw_result *run = cw_sweep_result(sweep, point, i);
            put_point(out, &sweep->grid, point);
            put_run(out, found, run ? run : &(cw_result){CW_FAILED, .message = "can't be read"},
                    by_column);
        }
    }
}
