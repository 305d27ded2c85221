/* cli/sweep/table.c: a row for each statistic of each point. Parameters that never change are left
 * out, and so are the last columns if the model has no statistics. */
#include "table.h"

#include "../console.h"
#include "../numbers.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define GAP "  "

enum figure { RUNS, MEAN, MARGIN, LOW, HIGH, COUNT, SUM, SUM_MARGIN, FIGURES };

typedef struct table {
    const analysis *found;
    size_t *axes; /* those shown */
    size_t axis_count;
    size_t columns;
    const char **cells; /* of the row at hand: its values, its statistic, its figures */
    short_text figures[FIGURES];
    int *widths;
} table;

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

static void fill_heading(table *t)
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

static void fill_row(table *t, const finding *row)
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
static void fill(table *t, size_t row)
{
    if (row)
        fill_row(t, &t->found->findings[row - 1]);
    else
        fill_heading(t);
}

/* Text is set to the left, on one line, and figures to the right. */
static void write_row(const table *t, FILE *out)
{
    for (size_t i = 0; i < t->columns; i++) {
        int padding = t->widths[i] - columns_of(t->cells[i]);
        bool is_text = i <= t->axis_count;
        (void)fprintf(out, "%s%*s", i ? GAP : "", is_text ? 0 : padding, "");
        for (const char *at = t->cells[i]; *at; at++)
            (void)fputc(*at == '\n' || *at == '\t' ? ' ' : *at, out);
        (void)fprintf(out, "%*s", is_text ? padding : 0, "");
    }
    (void)fputc('\n', out);
}

void table_print(const analysis *found)
{
    const cw_grid *grid = &found->sweep->grid;
    size_t most = grid->axis_count + 1 + FIGURES;
    table t = {.found = found,
               .axes = keep(must(calloc(most, sizeof *t.axes))),
               .cells = keep(must(calloc(most, sizeof *t.cells))),
               .widths = keep(must(calloc(most, sizeof *t.widths)))};
    for (size_t i = 0; i < grid->axis_count; i++)
        if (grid->axes[i].value_count > 1)
            t.axes[t.axis_count++] = i;
    t.columns = t.axis_count + 1 + (found->statistics.count ? FIGURES : COUNT);

    for (size_t row = 0; row <= found->finding_count; row++) {
        fill(&t, row);
        for (size_t i = 0; i < t.columns; i++)
            if (columns_of(t.cells[i]) > t.widths[i])
                t.widths[i] = columns_of(t.cells[i]);
    }
    char *text = NULL;
    size_t size = 0;
    FILE *out = must(open_memstream(&text, &size));
    for (size_t row = 0; row <= found->finding_count; row++) {
        fill(&t, row);
        write_row(&t, out);
    }
    print("%s", (const char *)must(fclose(out) == 0 ? keep(text) : NULL));
}
