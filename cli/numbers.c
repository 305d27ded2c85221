/* cli/numbers.c: numbers as people write and read them. */
#include "numbers.h"

#include "text.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"

bool parse_whole(const char *text, uint64_t least, uint64_t most, uint64_t *value)
{
    if (!*text || text[strspn(text, DIGITS)])
        return false;
    errno = 0;
    *value = strtoull(text, NULL, 10);
    return errno == 0 && *value >= least && *value <= most;
}

/* Returns what follows the decimal that `text` starts with, or NULL. Alone, strtod would also
 * take blanks, signs, hexadecimal, "nan" and "inf". */
static const char *after_decimal(const char *text, double *value)
{
    if (!isdigit((unsigned char)*text) && *text != '.')
        return NULL;
    char *end = NULL;
    errno = 0;
    *value = strtod(text, &end);
    bool decimal = end > text && (size_t)(end - text) <= strspn(text, DIGITS ".eE+-");
    return decimal && errno == 0 ? end : NULL;
}

bool parse_real(const char *text, double *value)
{
    const char *rest = after_decimal(text, value);
    return rest && !*rest;
}

/* The power of two that a unit stands for, or -1. */
static int unit_exponent(const char *unit)
{
    static const char prefixes[] = "kmgt";
    if (!*unit)
        return 20;
    if (strcasecmp(unit, "b") == 0)
        return 0;
    const char *prefix = strchr(prefixes, tolower((unsigned char)*unit));
    const char *rest = unit + 1;
    if (!prefix || (*rest && strcasecmp(rest, "b") != 0 && strcasecmp(rest, "ib") != 0))
        return -1;
    return 10 * (int)(prefix - prefixes + 1);
}

bool parse_size(const char *text, size_t *bytes)
{
    double amount = 0;
    const char *unit = after_decimal(text, &amount);
    int exponent = unit ? unit_exponent(unit) : -1;
    if (exponent < 0)
        return false;
    amount = ldexp(amount, exponent);
    if (amount < 1 || amount >= (double)SIZE_MAX)
        return false;
    *bytes = (size_t)amount;
    return true;
}

short_text exactly(double value)
{
    return cw_digits(value);
}

short_text abbreviated(double amount)
{
    static const char *const prefixes[] = {"", "k", "M", "G", "T"};
    size_t prefix = 0;
    for (; amount >= 999.5 && prefix + 1 < COUNT_OF(prefixes); prefix++)
        amount /= 1000;
    short_text out;
    (void)snprintf(out.text, sizeof out.text, "%.3g%s", amount, prefixes[prefix]);
    return out;
}

short_text duration(double seconds)
{
    enum { MINUTE = 60, HOUR = 60 * MINUTE, DAY = 24 * HOUR };
    int whole = (int)fmin(ceil(seconds), 2 * DAY);
    short_text out;
    if (whole < MINUTE)
        (void)snprintf(out.text, sizeof out.text, "%ds", whole);
    else if (whole < HOUR)
        (void)snprintf(out.text, sizeof out.text, "%dm%02ds", whole / MINUTE, whole % MINUTE);
    else if (whole < 2 * DAY)
        (void)snprintf(out.text, sizeof out.text, "%dh%02dm", whole / HOUR, whole % HOUR / MINUTE);
    else
        (void)snprintf(out.text, sizeof out.text, "%.3gd", round(seconds / DAY));
    return out;
}
