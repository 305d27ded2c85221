/* viewer/sentences/wording.h: numbers and users' text as a sentence has them. viewer/web/wording.js
 * gives the very same characters. */
#ifndef VIEWER_SENTENCES_WORDING_H
#define VIEWER_SENTENCES_WORDING_H

#include <stdint.h>
#include <stdio.h>

typedef struct time_text {
    char text[64];
} time_text;

/* "7.0", "4.25", "0.0012": two decimals or two digits, and `extra` more, less trailing zeros. */
time_text wording_time(double time, int extra);
/* "1,234". With a noun, "1 event" or "2 events". */
void wording_count(FILE *out, uint64_t count, const char *noun);
/* With control characters spelt out, and `newline` between its lines. */
void wording_text(FILE *out, const char *text, const char *newline);

#endif
