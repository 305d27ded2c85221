/* devs/bytes.c: appending formatted text. */
#include "devs/bytes.h"

#include <stdio.h>

/* The text may hold a NUL, so its length must come from printf. */
void devs_put_v(cw_bytes *text, const char *format, va_list arguments)
{
    char *added = NULL;
    int length = vasprintf(&added, format, arguments);
    if (length < 0)
        cw_out_of_memory(strlen(format));
    memcpy(devs_extend(text, (size_t)length), added, (size_t)length + 1);
    free(added);
}

void devs_put(cw_bytes *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    devs_put_v(text, format, arguments);
    va_end(arguments);
}
