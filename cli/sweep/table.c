/* cli/sweep/table.c: a row for each statistic of each point. Parameters that never change are left
 * out, and so are the last columns if the model has no statistics. */
#include "table.h"

#include "../columns.h"
#include "../numbers.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum figure { RUNS, MEAN, MARGIN, LOW, HIGH, COUNT, SUM, SUM_MARGIN, FIGURES };

typedef struct layout {
    const analysis *found;
    size_t *axes; /* those shown */
    size_t axis_count;
    const char **cells; /* of the row at hand: its values, its statistic, its figures */
    short_text figures[FIGURES];
} layout;

static short_text rounded(double value, int digits)
{
    short_text out = {"-"};
    bool is_large = fabs(value) >= pow(10, digits) - 0.5 && fabs(value) < 1e15;
    if (is_large)
        (void)snprintf(out.text, sizeof out.text, "%.0f", value);
    else if (!isnan(value))
        (void)snprintf(out.text, sizeof out.text, "%.*g", digits, value);
    return out;
}

static void fill_heading(layout *t)
{
    const cw_grid *grid = &t->found->sweep->grid;
    const char *margin = format("+/-%g%%", grid->confidence);
    const char *const names[FIGURES] = {"runs", "mean",  margin, "low",
                                        "high", "count", "sum",  margin};
    for (size_t i = 0; i < t->axis_count; i++)
        t->cells[i] = grid->axes[t->axes[i]].name;
    t->cells[t->axis_count] = "statistic";
    for (size_t i = 0; i < FIGURES; i++)
        t->cells[t->axis_count + 1 + i] = names[i];
}

static void fill_row(layout *t, const finding *row)
{
    const cw_grid *grid = &t->found->sweep->grid;
    estimate mean = estimate_from(&row->mean, grid->confidence);
    estimate sum = estimate_from(&row->sum, grid->confidence);
    t->figures[RUNS] = rounded(row->mean.count, 6);
    t->figures[MEAN] = rounded(mean.mean, 6);
    t->figures[MARGIN] = rounded(mean.half_width, 3);
    t->figures[LOW] = rounded(mean.mean - mean.half_width, 6);
    t->figures[HIGH] = rounded(mean.mean + mean.half_width, 6);
    t->figures[COUNT] = rounded(estimate_from(&row->count, grid->confidence).mean, 6);
    t->figures[SUM] = rounded(sum.mean, 6);
    t->figures[SUM_MARGIN] = rounded(sum.half_width, 3);
    for (size_t i = 0; i < t->axis_count; i++)
        t->cells[i] = cw_grid_value(grid, row->point, t->axes[i]);
    t->cells[t->axis_count] = row->statistic;
    for (size_t i = 0; i < FIGURES; i++)
        t->cells[t->axis_count + 1 + i] = t->figures[i].text;
}

/* Row 0 is the heading. */
static const char *const *cells_of(void *context, size_t row)
{
    layout *t = context;
    if (row)
        fill_row(t, &t->found->findings[row - 1]);
    else
        fill_heading(t);
    return t->cells;
}

void table_print(const analysis *found)
{
    const cw_grid *grid = &found->sweep->grid;
    size_t most = grid->axis_count + 1 + FIGURES;
    layout t = {.found = found,
                .axes = keep(must(calloc(most, sizeof *t.axes))),
                .cells = keep(must(calloc(most, sizeof *t.cells)))};
    for (size_t i = 0; i < grid->axis_count; i++)
        if (grid->axes[i].value_count > 1)
            t.axes[t.axis_count++] = i;
    size_t texts = t.axis_count + 1;
    print_in_columns((table){.rows = 1 + found->finding_count,
                             .columns = texts + (found->statistics.count ? FIGURES : COUNT),
                             .text_columns = texts,
                             .cells_of = cells_of,
                             .context = &t});
}
