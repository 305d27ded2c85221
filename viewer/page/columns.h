/* viewer/page/columns.h: an array of structs as compressed columns, for web/columns.js. */
#ifndef VIEWER_PAGE_COLUMNS_H
#define VIEWER_PAGE_COLUMNS_H

#include <jansson.h>

typedef enum column_type {
    COLUMN_U8,
    COLUMN_U16,
    COLUMN_U32,
    COLUMN_U64,
    COLUMN_REAL,
    COLUMN_CLOCK, /* seconds in whole nanoseconds, which are packed as the gaps between rows */
    COLUMN_ROW,   /* 32 bits that name another row, or are CW_NONE */
    COLUMN_TEXT   /* a string, or NULL */
} column_type;

typedef struct column {
    const char *name;
    column_type type;
    size_t offset;
} column;

typedef struct table {
    const void *rows;
    size_t row_count, row_size;
    const column *columns; /* ends with {0} */
} table;

/* A new object {rows, columns: {name: {type, size, data}}}. A COLUMN_ROW
 * called "subject" names a row that each row is likely to resemble. */
json_t *columns_packed(table from);

#endif
