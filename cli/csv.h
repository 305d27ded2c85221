/* cli/csv.h: the fields of a CSV file, as in RFC 4180. Each begins with its comma, so the first of
 * a row is the caller's. */
#ifndef CLI_CSV_H
#define CLI_CSV_H

#include <stdio.h>

#define END_OF_ROW "\r\n"

/* No spreadsheet will take it for a formula. */
void csv_put_text(FILE *out, const char *text);
/* Empty for a NAN. */
void csv_put_number(FILE *out, double value);

#endif
