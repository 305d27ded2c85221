/* devs/memory.c: allocating and formatting. */
#include "devs/memory.h"

#include <stdio.h>

static void *checked(void *block)
{
    if (!block) {
        (void)fputs("cwarp: out of memory for a DEVS model\n", stderr);
        _Exit(3);
    }
    return block;
}

void *devs_zeroed(size_t count, size_t size)
{
    return checked(calloc(count ? count : 1, size ? size : 1));
}

void *devs_copy(const void *data, size_t size)
{
    return memcpy(checked(malloc(size ? size : 1)), data, size);
}

void *devs_grow(void *items, size_t *capacity, size_t wanted, size_t size)
{
    *capacity = wanted > 2 * *capacity ? wanted : 2 * *capacity;
    return checked(reallocarray(items, *capacity, size));
}

void devs_put_v(devs_bytes *text, const char *format, va_list arguments)
{
    char *added = NULL;
    int length = vasprintf(&added, format, arguments);
    checked(length < 0 ? NULL : added);
    memcpy(devs_extend(text, (size_t)length), added, (size_t)length + 1);
    free(added);
}

void devs_put(devs_bytes *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    devs_put_v(text, format, arguments);
    va_end(arguments);
}

devs_digits devs_digits_of(double value)
{
    devs_digits digits;
    for (int precision = 15; precision <= 17; precision++) {
        snprintf(digits.text, sizeof digits.text, "%.*g", precision, isnan(value) ? NAN : value);
        if (strtod(digits.text, NULL) == value)
            break;
    }
    return digits;
}
