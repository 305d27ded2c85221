/* cli/numbers.h: numbers as people write and read them. A parser takes all of its text or fails:
 * no blanks, sign, trailing junk or overflow. */
#ifndef CLI_NUMBERS_H
#define CLI_NUMBERS_H

#include "support/memory.h"

bool parse_whole(const char *text, uint64_t least, uint64_t most, uint64_t *value);
/* A finite decimal, such as 2.5 or 1e6. */
bool parse_real(const char *text, double *value);
/* At least a byte: 64M, 64MiB, 1.5g. Units are powers of 1,024, and a bare number is MiB. */
bool parse_size(const char *text, size_t *bytes);

/* Returned by value, so that the progress bar can use it without allocating. */
typedef cw_digits_text short_text;

short_text exactly(double value);      /* with the digits that it takes to read back the same */
short_text abbreviated(double amount); /* "950", "12.3k", "4.56M" */
short_text duration(double seconds);   /* "42s", "3m07s", "2h05m", "12d" */

#endif
