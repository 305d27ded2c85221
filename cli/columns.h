/* cli/columns.h: a table on standard output. */
#ifndef CLI_COLUMNS_H
#define CLI_COLUMNS_H

#include <stddef.h>

typedef struct table {
    size_t rows, columns;
    size_t text_columns; /* these come first and are set to the left, and figures to the right */
    /* A row's cells, which need last only until the next call. Each row is asked for twice. */
    const char *const *(*cells_of)(void *context, size_t row);
    void *context;
} table;

void print_in_columns(table shown);

#endif
