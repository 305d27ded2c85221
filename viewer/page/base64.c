/* viewer/page/base64.c: bytes as text. */
#include "base64.h"

#include <stdint.h>
#include <stdlib.h>

char *base64_of(const void *data, size_t size)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const uint8_t *bytes = data;
    char *text = malloc((size + 2) / 3 * 4 + 1);
    if (!text)
        return NULL;
    char *next = text;
    for (size_t at = 0; at < size; at += 3) {
        size_t left = size - at;
        uint32_t group = (uint32_t)bytes[at] << 16;
        group |= left > 1 ? (uint32_t)bytes[at + 1] << 8 : 0;
        group |= left > 2 ? bytes[at + 2] : 0;
        for (size_t i = 0; i < 4; i++)
            *next++ = (char)(i <= left ? digits[group >> (18 - 6 * i) & 63] : '=');
    }
    *next = '\0';
    return text;
}
