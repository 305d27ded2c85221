/* runtime/model/encoding.c: recognising an encoding, and converting it with iconv. */
#include "runtime/model/encoding.h"

#include "cwarp_run.h"
#include "support/memory.h"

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

/* Returns the size of the UTF-8, or SIZE_MAX if the data is not valid in that encoding. */
static size_t convert(const char *encoding, const char *data, size_t size, char *text, size_t room)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return SIZE_MAX;
    char *in = (char *)data;
    char *out = text;
    bool converted = iconv(converter, &in, &size, &out, &room) != (size_t)-1;
    iconv_close(converter);
    return converted ? (size_t)(out - text) : SIZE_MAX;
}

/* Copies `from` to `to`, which may be the same and has room for two bytes more. */
static void tidy_lines(char *to, const char *from, size_t size)
{
    size_t kept = 0;
    for (size_t i = 0; i < size; i++) {
        bool line_starts = !kept || to[kept - 1] == '\n';
        /* On any line, since joining files leaves their marks in the middle. */
        if (line_starts && size - i >= 3 && memcmp(from + i, "\xef\xbb\xbf", 3) == 0)
            i += 2;
        else if (from[i] != '\r')
            to[kept++] = from[i];
        else if (i + 1 == size || from[i + 1] != '\n')
            to[kept++] = '\n';
    }
    if (kept && to[kept - 1] != '\n')
        to[kept++] = '\n';
    to[kept] = '\0';
}

char *cw_decode_text(const char *data, size_t size, const char **objection)
{
    const char *encoding = wide_encoding((const unsigned char *)data, size);
    size_t room = encoding ? size / 2 * 3 : size;
    char *text = malloc(room + 2);
    const char *narrow = encoding ? text : data;
    if (!text) {
        *objection = "there is no memory for its text";
    } else if (encoding && (size = convert(encoding, data, size, text, room)) == SIZE_MAX) {
        *objection = "it starts like UTF-16 or UTF-32, but isn't valid as that";
    } else if (size && memchr(narrow, '\0', size)) {
        *objection = "it is not text: it holds zero bytes";
    } else {
        tidy_lines(text, narrow, size);
        return text;
    }
    free(text);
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
