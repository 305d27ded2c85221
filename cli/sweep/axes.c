/* cli/sweep/axes.c: lists and ranges of values.
 *
 * A range is counted in whole units of its last decimal place, so 0.1..0.3:0.1 has exactly the
 * values that one would type. */
#include "axes.h"

#include "../console.h"

#include <ctype.h>
#include <inttypes.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#define MOST_UNITS 999999999999999999 /* so that the difference of two can't overflow */
#define ESCAPED ",.\\"                /* by a backslash; before all else it is itself */
enum { MOST_EXPONENT = 99 };

typedef struct decimal {
    int64_t units;
    int exponent; /* of ten */
} decimal;

typedef struct axis {
    words values;
    void *seen;   /* a tree of them */
    size_t given; /* with repeats */
} axis;

static bool shift_in(int64_t *units, int digit)
{
    if (llabs(*units) > MOST_UNITS / 10)
        return false;
    *units = *units * 10 + digit;
    return true;
}

/* Returns what follows the number that `text` starts with, or NULL. */
static const char *after_decimal(const char *text, decimal *number, bool *too_long)
{
    *number = (decimal){0};
    int sign = *text == '-' ? -1 : 1;
    const char *at = text += *text == '-' || *text == '+';
    for (bool fraction = false;; at++) {
        if (*at == '.' && !fraction && isdigit((unsigned char)at[1])) {
            fraction = true;
            continue;
        }
        if (!isdigit((unsigned char)*at))
            break;
        *too_long |= !shift_in(&number->units, sign * (*at - '0'));
        number->exponent -= fraction;
    }
    if (at == text)
        return NULL;
    char *end = NULL;
    long exponent = tolower((unsigned char)*at) == 'e' ? strtol(at + 1, &end, 10) : 0;
    if (exponent < -MOST_EXPONENT || exponent > MOST_EXPONENT)
        *too_long = true;
    else
        number->exponent += (int)exponent;
    return end && end > at + 1 ? end : at;
}

/* Without an exponent or needless zeros, so that an integer parameter takes it if it is whole. */
static const char *as_text(decimal number)
{
    for (; number.exponent < 0 && number.units % 10 == 0; number.exponent++)
        number.units /= 10;
    if (number.exponent >= 0)
        return format("%" PRId64 "%.*d", number.units, number.units ? number.exponent : 0, 0);
    const char *digits = format("%0*lld", 1 - number.exponent, llabs(number.units));
    int whole = (int)strlen(digits) + number.exponent;
    return format("%s%.*s.%s", number.units < 0 ? "-" : "", whole, digits, digits + whole);
}

static int compare_texts(const void *a, const void *b)
{
    return strcmp(a, b);
}

/* A value that comes again would only repeat its runs. */
static void add_value(axis *to, const char *value)
{
    to->given++;
    if (*(const char **)must(tsearch(value, &to->seen, compare_texts)) == value)
        words_add(&to->values, value);
}

/* Gives all three one exponent. False if that takes too many digits. */
static bool align(decimal parts[3])
{
    for (int i = 0; i < 3; i++)
        for (int other = 0; other < 3; other++)
            for (; parts[i].exponent > parts[other].exponent; parts[i].exponent--)
                if (!shift_in(&parts[i].units, 0))
                    return false;
    return true;
}

/* Returns NULL, or what is wrong with it. */
static const char *add_range(axis *to, const char *text)
{
    enum { FIRST, LAST, STEP };
    decimal parts[3] = {[STEP] = {1, 0}};
    bool too_long = false;
    const char *rest = after_decimal(text, &parts[FIRST], &too_long);
    rest = after_decimal(rest + strlen(".."), &parts[LAST], &too_long);
    bool has_step = rest && *rest == ':';
    if (has_step)
        rest = after_decimal(rest + 1, &parts[STEP], &too_long);
    if (!rest || *rest)
        return "is not FIRST..LAST or FIRST..LAST:STEP; if it is text, write its dots as \\.\\.";
    if (too_long || !align(parts))
        return "needs more than 18 digits, or an exponent beyond 99";
    if (!has_step && (strchr(as_text(parts[FIRST]), '.') || strchr(as_text(parts[LAST]), '.')))
        return format("needs a step, as in %s:0.1", text);
    int64_t span = parts[LAST].units - parts[FIRST].units;
    int64_t step = span < 0 ? -llabs(parts[STEP].units) : parts[STEP].units;
    if (step == 0 || (step < 0 && span > 0))
        return "never gets to its end";
    if ((uint64_t)(span / step) + to->given >= CW_MAX_SWEEP_POINTS)
        return format("has too many values: a grid may have %s",
                      counted(CW_MAX_SWEEP_POINTS, "point"));
    for (int64_t i = 0; i <= span / step; i++)
        add_value(to, as_text((decimal){parts[FIRST].units + i * step, parts[FIRST].exponent}));
    return NULL;
}

static bool is_range(const char *text)
{
    const char *rest = after_decimal(text, &(decimal){0}, &(bool){false});
    return rest && starts_with(rest, "..");
}

/* As after the commas of "1, 2, 5..8". Other text keeps its blanks. */
static size_t blanks_before_number(const char *text)
{
    size_t blanks = strspn(text, " ");
    const char *rest = after_decimal(text + blanks, &(decimal){0}, &(bool){false});
    return rest && (!*rest || *rest == ',' || starts_with(rest, "..")) ? blanks : 0;
}

static bool add_list(axis *to, const char *param)
{
    const char *in = strchr(param, '=');
    char *out = format("%s", in); /* room enough: unescaping only shortens */
    do {
        in += 1 + (*in == ',' ? blanks_before_number(in + 1) : 0);
        bool range = is_range(in);
        const char *value = out;
        for (; *in && *in != ','; in++) {
            in += *in == '\\' && in[1] && strchr(ESCAPED, in[1]);
            *out++ = *in;
        }
        *out++ = '\0';
        const char *problem = range ? add_range(to, value) : NULL;
        if (problem) {
            complain("-p %s: the range %s %s", shell_quoted(param), value, problem);
            return false;
        }
        if (!range)
            add_value(to, value);
    } while (*in);
    return true;
}

static void keep_text(void *text)
{
    (void)text;
}

bool axes_parse(const words *params, cw_grid *grid)
{
    cw_axis *axes = keep(must(calloc(params->count + 1, sizeof *axes)));
    words prefixes = {0};
    bool valid = true;
    uint64_t points = 1;
    for (size_t i = 0; valid && i < params->count; i++) {
        int length = (int)strcspn(params->items[i], "=");
        const char *prefix = format("%.*s=", length, params->items[i]);
        if (words_contain(&prefixes, prefix))
            continue;
        axis one = {0};
        for (size_t j = i; valid && j < params->count; j++)
            valid = !starts_with(params->items[j], prefix) || add_list(&one, params->items[j]);
        tdestroy(one.seen, keep_text);
        axes[prefixes.count] =
            (cw_axis){format("%.*s", length, prefix), one.values.items, one.values.count};
        words_add(&prefixes, prefix);
        if (valid && !(valid = (points *= one.values.count) <= CW_MAX_SWEEP_POINTS))
            complain("a grid may have from 1 to %s, and with %s it has more",
                     counted(CW_MAX_SWEEP_POINTS, "point"), axes[prefixes.count - 1].name);
    }
    grid->axes = axes;
    grid->axis_count = prefixes.count;
    return valid;
}

const char *axes_advice(const words *params, const char *refusal)
{
    for (size_t i = 0; i < params->count; i++) {
        const char *value = strchr(params->items[i], '=') + 1;
        const char *rest = after_decimal(value, &(decimal){0}, &(bool){false});
        if (rest && (*rest == ':' || *rest == '-') && strstr(refusal, value))
            return "; a range is written FIRST..LAST or FIRST..LAST:STEP";
    }
    return "";
}
