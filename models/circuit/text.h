/* models/circuit/text.h: what the readers of netlists and of vectors have in common.
 *
 * They read from cw_param_text_file, so the text is UTF-8 and every line ends in \n. */
#ifndef CIRCUIT_TEXT_H
#define CIRCUIT_TEXT_H

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

/* The bytes in the space at `at`, or 0. Text pasted from a web page has no-break spaces. */
static inline size_t space_length(const char *at)
{
    if (at[0] == '\xc2' && at[1] == '\xa0')
        return 2;
    return *at == ' ' || *at == '\t' || *at == '\f' || *at == '\v';
}

static inline const char *skip_spaces(const char *at)
{
    while (space_length(at))
        at += space_length(at);
    return at;
}

/* A comment runs from # to the end of its line. */
static inline bool ends_line(const char *at)
{
    return *at == '\n' || *at == '#';
}

static inline const char *next_line(const char *at, const char *end)
{
    const char *newline = memchr(at, '\n', (size_t)(end - at));
    return newline ? newline + 1 : end;
}

typedef struct description {
    char text[24];
} description;

/* Names the character at `at`, for a message. */
static inline description describe_character(const char *at)
{
    description d = {"the end of the line"};
    unsigned char c = (unsigned char)*at;
    if (!ends_line(at))
        snprintf(d.text, sizeof d.text, c >= ' ' && c <= '~' ? "'%c'" : "byte 0x%02x", c);
    return d;
}

#endif
