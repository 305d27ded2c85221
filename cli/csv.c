/* cli/csv.c: the fields of a CSV file. */
#include "csv.h"

#include "numbers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A spreadsheet would work it out, quoted or not. A signed number is no such thing. */
static bool looks_like_formula(const char *text)
{
    char *rest = NULL;
    (void)strtod(text, &rest);
    bool is_number = !*rest && !text[strspn(text, "+-.0123456789eE")];
    const char *first = text + strspn(text, " \n");
    return *first && strchr("=+-@\t\r", *first) && !is_number;
}

void csv_put_text(FILE *out, const char *text)
{
    /* Some spreadsheets also part fields at a semicolon or a tab. */
    const char *quote = text[strcspn(text, ",\"\r\n;\t")] ? "\"" : "";
    (void)fprintf(out, ",%s%s", quote, looks_like_formula(text) ? "'" : "");
    for (; *text; text++) {
        if (*text == '"')
            (void)fputc('"', out);
        (void)fputc(*text, out);
    }
    (void)fputs(quote, out);
}

void csv_put_number(FILE *out, double value)
{
    (void)fprintf(out, ",%s", isnan(value) ? "" : exactly(value).text);
}
