/* cli/compare/standings.h: the heats as a table, as CSV and in words. The first heat is the
 * sequential run, which is done, and is the measure of the others. */
#ifndef CLI_COMPARE_STANDINGS_H
#define CLI_COMPARE_STANDINGS_H

#include "heat.h"

/* Prints a row of the table, and with the first its heading. */
void standings_print_row(const heat *heats, size_t row);
const char *standings_csv(const heat *heats, size_t count);
/* Says what the table can't, and returns the exit status. */
cw_status standings_conclude(const request *asked, const heat *heats, size_t count);

#endif
