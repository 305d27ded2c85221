/* cli/text.c: strings and lists of them, which last until the command exits. */
#include "text.h"

#include <ctype.h>
#include <cwarp_run.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct kept_block {
    struct kept_block *next;
    void *memory;
} kept_block;

/* Keeps the blocks reachable, so that a leak checker reports only true leaks. */
static kept_block *volatile kept;

void *must(void *memory)
{
    if (!memory) {
        (void)fputs("cwarp: out of memory\n", stderr);
        _exit(CW_FAILED);
    }
    return memory;
}

void *keep(void *memory)
{
    if (memory) {
        kept_block *block = cw_allocate(sizeof *block);
        *block = (kept_block){kept, memory};
        kept = block;
    }
    return memory;
}

char *format(const char *pattern, ...)
{
    va_list arguments;
    va_start(arguments, pattern);
    char *text = cw_text_v(pattern, arguments);
    va_end(arguments);
    keep(text);
    return text;
}

bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

bool ends_with(const char *text, const char *suffix)
{
    size_t length = strlen(text);
    return length >= strlen(suffix) && strcmp(text + length - strlen(suffix), suffix) == 0;
}

const char *shell_quoted(const char *text)
{
    bool plain = *text != '\0';
    for (const char *at = text; *at; at++)
        plain = plain && (isalnum((unsigned char)*at) || strchr("+,-./:@_", *at));
    if (plain)
        return text;

    words pieces = {0};
    for (char *rest = format("%s", text); rest;)
        words_add(&pieces, strsep(&rest, "'"));
    return format("'%s'", words_joined(&pieces, "'\\''"));
}

const char *with_commas(uint64_t number)
{
    const char *tail = "";
    for (; number >= 1000; number /= 1000)
        tail = format(",%03" PRIu64 "%s", number % 1000, tail);
    return format("%" PRIu64 "%s", number, tail);
}

const char *counted(uint64_t number, const char *noun)
{
    return format("%s %s%s", with_commas(number), noun, number == 1 ? "" : "s");
}

int columns_of(const char *text)
{
    int columns = 0;
    for (; *text; text++)
        columns += ((unsigned char)*text & 0xC0) != 0x80;
    return columns;
}

const char *variable(const char *name)
{
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

void words_add(words *list, const char *word)
{
    if (list->count + 1 >= list->capacity) {
        list->capacity = 2 * list->capacity + 8;
        const char **items = keep(cw_zeroed(list->capacity, sizeof *items));
        for (size_t i = 0; i < list->count; i++)
            items[i] = list->items[i];
        list->items = items;
    }
    list->items[list->count++] = word;
}

void words_add_all(words *list, const char *const *more)
{
    for (; *more; more++)
        words_add(list, *more);
}

bool words_split(words *list, const char *text)
{
    char *out = format("%s", text); /* room enough: unquoting only shortens */
    for (;;) {
        while (isspace((unsigned char)*text))
            text++;
        if (!*text)
            return true;
        words_add(list, out);
        char quote = '\0';
        for (; *text && (quote || !isspace((unsigned char)*text)); text++) {
            bool escape =
                *text == '\\' && text[1] && (!quote || (quote == '"' && strchr("\"\\$`", text[1])));
            if (escape)
                *out++ = *++text;
            else if (*text == quote)
                quote = '\0';
            else if (!quote && (*text == '"' || *text == '\''))
                quote = *text;
            else
                *out++ = *text;
        }
        *out++ = '\0';
        if (quote)
            return false;
    }
}

bool words_contain(const words *list, const char *word)
{
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->items[i], word) == 0)
            return true;
    return false;
}

const char *const *words_array(const words *list)
{
    static const char *const none[] = {NULL};
    return list->items ? list->items : none;
}

const char *words_joined(const words *list, const char *separator)
{
    size_t size = 1;
    for (size_t i = 0; i < list->count; i++)
        size += strlen(separator) + strlen(list->items[i]);
    char *text = keep(cw_zeroed(size, 1));
    char *end = text;
    for (size_t i = 0; i < list->count; i++)
        end = stpcpy(stpcpy(end, i ? separator : ""), list->items[i]);
    return text;
}
