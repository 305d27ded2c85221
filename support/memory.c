/* support/memory.c: allocation, growing arrays and text. */
#include "support/memory.h"

#include <errno.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>

_Noreturn void cw_out_of_memory(size_t size)
{
    (void)fprintf(stderr, "cwarp: out of memory (%zu more bytes were needed)\n", size);
    _Exit(3);
}

void *cw_allocate(size_t size)
{
    void *block = malloc(size ? size : 1);
    if (!block)
        cw_out_of_memory(size);
    return block;
}

void *cw_zeroed(size_t count, size_t size)
{
    void *block = calloc(count ? count : 1, size ? size : 1);
    if (!block)
        cw_out_of_memory(count * size);
    return block;
}

void *cw_grow(void *items, size_t *capacity, size_t needed, size_t item_size)
{
    size_t wanted = *capacity * 2 > needed ? *capacity * 2 : needed;
    void *grown = reallocarray(items, wanted, item_size);
    if (!grown)
        cw_out_of_memory(wanted * item_size);
    *capacity = wanted;
    return grown;
}

char *cw_text_v(const char *format, va_list arguments)
{
    char *text = NULL;
    if (vasprintf(&text, format, arguments) < 0)
        return cw_text_copy(format, strlen(format));
    return text;
}

char *cw_text(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = cw_text_v(format, arguments);
    va_end(arguments);
    return text;
}

char *cw_text_copy(const void *data, size_t size)
{
    char *text = cw_allocate(size + 1);
    cw_copy(text, data, size);
    text[size] = '\0';
    return text;
}

/* For a decimal point whatever the program's locale. In glibc this allocates nothing. */
static locale_t plain_locale(void)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        cw_out_of_memory(sizeof(locale_t));
    return plain;
}

cw_digits_text cw_digits(double value)
{
    cw_digits_text digits = {"NaN"};
    locale_t plain = plain_locale();
    locale_t before = uselocale(plain);
    for (int precision = 15; precision <= 17 && value == value; precision++) {
        (void)snprintf(digits.text, sizeof digits.text, "%.*g", precision, value);
        if (strtod(digits.text, NULL) == value)
            break;
    }
    uselocale(before);
    freelocale(plain);
    return digits;
}

const char *cw_read_real(const char *text, double *value)
{
    char *end;
    locale_t plain = plain_locale();
    errno = 0;
    *value = strtod_l(text, &end, plain);
    bool overflows = errno == ERANGE && isinf(*value);
    freelocale(plain);
    return end == text || overflows ? NULL : end;
}
