/* bindings/lua/bytes.c: text, and the longer forms of bytes.h. */
#include "bytes.h"

void put_text(cw_bytes *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = cw_text_v(format, arguments);
    va_end(arguments);
    cw_append(out, text, strlen(text) + 1);
    out->count--;
    free(text);
}

/* Reversed, since the low bytes of a round number are zero. */
void put_real(cw_bytes *out, double real)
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

void put_piece(cw_bytes *out, const void *data, size_t size)
{
    put_number(out, size);
    cw_append(out, data, size);
}

reader take_piece(reader *in)
{
    uint64_t size = take_number(in);
    reader piece = reader_of(in->at, size < left_in(*in) ? (size_t)size : left_in(*in));
    in->at = piece.end;
    return piece;
}
