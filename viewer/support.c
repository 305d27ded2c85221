/* viewer/support.c: allocating, or giving up. */
#include "support.h"

#include <cwarp_run.h>
#include <math.h>
#include <resolv.h>
#include <stdio.h>
#include <unistd.h>

void *must_have(void *memory)
{
    if (memory)
        return memory;
    (void)fputs("cwarp: out of memory\n", stderr);
    _exit(CW_FAILED);
}

char *text_printf_v(const char *format, va_list arguments)
{
    char *text = NULL;
    return must_have(vasprintf(&text, format, arguments) < 0 ? NULL : text);
}

char *text_printf(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = text_printf_v(format, arguments);
    va_end(arguments);
    return text;
}

char *text_in_base64(const void *data, size_t size)
{
    size_t room = (size + 2) / 3 * 4 + 1;
    char *text = must_have(malloc(room));
    b64_ntop(data, size, text, room);
    return text;
}

json_t *string_or_null(const char *text)
{
    json_t *string = text ? json_string(text) : json_null();
    if (string)
        return string;
    char *ascii = text_printf("%s", text);
    for (char *at = ascii; *at; at++)
        if (*at & 0x80)
            *at = '?';
    string = must_have(json_string(ascii));
    free(ascii);
    return string;
}

json_t *finite_or_null(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}
