/* viewer/sentences/wording.c: numbers and users' text as a sentence has them. */
#include "wording.h"

#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* Beyond these a time has an exponent, which has two digits in both C and JavaScript. */
#define LEAST_PLAIN 1e-9
#define MOST_PLAIN 1e21

/* Writes the digits, and returns their end, where the exponent begins if there is one. */
static char *put_digits(time_text *out, double time, bool plain, int decimals)
{
    (void)snprintf(out->text, sizeof out->text, plain ? "%.*f" : "%.*e", decimals, time);
    return out->text + strcspn(out->text, "e");
}

time_text wording_time(double time, int extra)
{
    if (!isfinite(time))
        return (time_text){"infinity"};
    if (time == 0)
        return (time_text){"0.0"};
    bool plain = fabs(time) >= LEAST_PLAIN && fabs(time) < MOST_PLAIN;
    int decimals = 2 + extra;
    for (double scaled = fabs(time); plain && scaled < 0.1; decimals++)
        scaled *= 10;

    /* An exact last 5 stays, since C and JavaScript would round it different ways. */
    time_text out;
    char *end = put_digits(&out, time, plain, decimals + 1);
    if (end[-1] != '5' || strtod(out.text, NULL) != time)
        end = put_digits(&out, time, plain, decimals);
    char *kept = end;
    while (kept[-1] == '0' && kept[-2] != '.')
        kept--;
    memmove(kept, end, strlen(end) + 1);
    return out;
}

void wording_count(FILE *out, uint64_t count, const char *noun)
{
    uint64_t unit = 1;
    while (count / unit >= 1000)
        unit *= 1000;
    (void)fprintf(out, "%" PRIu64, count / unit);
    while (unit /= 1000)
        (void)fprintf(out, ",%03" PRIu64, count / unit % 1000);
    if (noun)
        (void)fprintf(out, " %s%s", noun, count == 1 ? "" : "s");
}

void wording_text(FILE *out, const char *text, const char *newline)
{
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        bool high_control = at[0] == 0xC2 && at[1] >= 0x80 && at[1] < 0xA0; /* U+0080 to U+009F */
        at += high_control;
        if (*at == '\n')
            (void)fputs(at[1] ? newline : "", out);
        else if (high_control || *at < ' ' || *at == 0x7F)
            (void)fprintf(out, "\\x%02x", *at);
        else
            (void)fputc(*at, out);
    }
}
