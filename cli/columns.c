/* cli/columns.c: one pass finds the widths, and another writes the rows. */
#include "columns.h"

#include "console.h"
#include "text.h"

#include <stdio.h>
#include <stdlib.h>

#define GAP "  "

static void write_row(const table *shown, const char *const *cells, const int *widths, FILE *out)
{
    for (size_t i = 0; i < shown->columns; i++) {
        int padding = widths[i] - columns_of(cells[i]);
        bool is_text = i < shown->text_columns;
        (void)fprintf(out, "%s%*s", i ? GAP : "", is_text ? 0 : padding, "");
        for (const char *at = cells[i]; *at; at++)
            (void)fputc(*at == '\n' || *at == '\t' ? ' ' : *at, out);
        (void)fprintf(out, "%*s", is_text && i + 1 < shown->columns ? padding : 0, "");
    }
    (void)fputc('\n', out);
}

void print_in_columns(table shown)
{
    int *widths = keep(must(calloc(shown.columns, sizeof *widths)));
    for (size_t row = 0; row < shown.rows; row++) {
        const char *const *cells = shown.cells_of(shown.context, row);
        for (size_t i = 0; i < shown.columns; i++)
            if (columns_of(cells[i]) > widths[i])
                widths[i] = columns_of(cells[i]);
    }
    char *text = NULL;
    size_t size = 0;
    FILE *out = must(open_memstream(&text, &size));
    for (size_t row = 0; row < shown.rows; row++)
        write_row(&shown, shown.cells_of(shown.context, row), widths, out);
    print("%s", (const char *)must(fclose(out) == 0 ? keep(text) : NULL));
}
