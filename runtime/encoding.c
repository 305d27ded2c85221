/* runtime/encoding.c: recognising an encoding, and converting it with iconv. */
#include "runtime/encoding.h"

#include <iconv.h>

/* A wide encoding is told by its byte-order mark, or by the zero bytes of a first ASCII letter. */
static const char *wide_encoding(const unsigned char *start, size_t size)
{
    if (size >= 4 && !start[0] && !start[1])
        return "UTF-32BE";
    if (size >= 4 && !start[2] && !start[3])
        return "UTF-32LE";
    if (size >= 2 && (!start[0] || (start[0] == 0xfe && start[1] == 0xff)))
        return "UTF-16BE";
    if (size >= 2 && (!start[1] || (start[0] == 0xff && start[1] == 0xfe)))
        return "UTF-16LE";
    return NULL;
}

static bool convert(const char *encoding, const char *data, size_t size, cw_bytes *text)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    size_t room = size / 2 * 3;
    CW_RESERVE(*text, room + 2);
    char *in = (char *)data;
    char *out = text->at;
    bool converted = iconv(converter, &in, &size, &out, &room) != (size_t)-1;
    text->count = (size_t)(out - text->at);
    iconv_close(converter);
    return converted;
}

const char *cw_decode_text(const char *data, size_t size, cw_bytes *text)
{
    const char *encoding = wide_encoding((const unsigned char *)data, size);
    *text = (cw_bytes){0};
    CW_RESERVE(*text, size + 2);
    if (!encoding)
        cw_append(text, data, size);
    else if (!convert(encoding, data, size, text))
        return "it starts like UTF-16 or UTF-32, but isn't valid as that";
    if (memchr(text->at, '\0', text->count))
        return "it holds zero bytes, so it is not text";

    char *at = text->at;
    size_t kept = 0;
    for (size_t i = 0; i < text->count; i++) {
        bool line_starts = !kept || at[kept - 1] == '\n';
        /* On any line, since joining files leaves their marks in the middle. */
        if (line_starts && text->count - i >= 3 && memcmp(at + i, "\xef\xbb\xbf", 3) == 0)
            i += 2;
        else if (at[i] != '\r')
            at[kept++] = at[i];
        else if (i + 1 == text->count || at[i + 1] != '\n')
            at[kept++] = '\n';
    }
    if (kept && at[kept - 1] != '\n')
        at[kept++] = '\n';
    at[kept] = '\0';
    text->count = kept;
    return NULL;
}

void cw_mend_utf8(char *text, size_t size)
{
    iconv_t converter = NULL;
    for (char *rest = text; rest < text + size;) {
        if (!(*rest & 0x80)) {
            rest++;
            continue;
        }
        converter = converter ? converter : iconv_open("UTF-32LE", "UTF-8");
        char character[4];
        char *out = character;
        char *first = rest;
        size_t left = (size_t)(text + size - rest);
        if ((intptr_t)converter != -1)
            iconv(converter, &rest, &left, &out, &(size_t){sizeof character});
        if (rest == first)
            *rest++ = '?';
    }
    if (converter && (intptr_t)converter != -1)
        iconv_close(converter);
}
