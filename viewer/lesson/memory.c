/* viewer/lesson/memory.c: allocating, or giving up. */
#include "memory.h"

#include <cwarp_run.h>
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
