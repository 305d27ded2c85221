/* bindings/lua/bytes.c: memory, text, and the longer forms of bytes.h. */
#include "bytes.h"

#include <cwarp_run.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

void *present(void *memory)
{
    if (memory)
        return memory;
    (void)fputs("cwarp: out of memory\n", stderr);
    _exit(CW_FAILED);
}

void *grown(void *array, size_t *capacity, size_t needed, size_t size)
{
    *capacity = needed + needed / 2 + 8;
    return present(reallocarray(array, *capacity, size));
}

static char *formatted(const char *format, va_list arguments)
{
    char *text;
    return present(vasprintf(&text, format, arguments) < 0 ? NULL : text);
}

char *new_text(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = formatted(format, arguments);
    va_end(arguments);
    return text;
}

void put_text(bytes *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = formatted(format, arguments);
    va_end(arguments);
    put_bytes(out, text, strlen(text) + 1);
    out->count--;
    free(text);
}

/* Reversed, since the low bytes of a round number are zero. */
void put_real(bytes *out, double real)
{
    uint64_t bits;
    memcpy(&bits, &real, sizeof bits);
    put_number(out, __builtin_bswap64(bits));
}

double take_real(reader *in)
{
    uint64_t bits = __builtin_bswap64(take_number(in));
    double real;
    memcpy(&real, &bits, sizeof real);
    return real;
}

void put_piece(bytes *out, const void *data, size_t size)
{
    put_number(out, size);
    put_bytes(out, data, size);
}

reader take_piece(reader *in)
{
    uint64_t size = take_number(in);
    reader piece = reader_of(in->at, size < left_in(*in) ? (size_t)size : left_in(*in));
    in->at = piece.end;
    return piece;
}
