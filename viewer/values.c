/* viewer/values.c: base64 by glibc, and JSON's stand-ins for what it can't hold. */
#include "values.h"

#include <math.h>
#include <resolv.h>

void *must_have(void *memory)
{
    if (!memory)
        cw_out_of_memory(1);
    return memory;
}

char *text_in_base64(const void *data, size_t size)
{
    size_t room = (size + 2) / 3 * 4 + 1;
    char *text = cw_allocate(room);
    b64_ntop(data, size, text, room);
    return text;
}

json_t *string_or_null(const char *text)
{
    json_t *string = text ? json_string(text) : json_null();
    if (string)
        return string;
    char *ascii = cw_text("%s", text);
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
