/* cli/hostnames.c: the names of a pattern are counted before any is made. */
#include "hostnames.h"

#include <assert.h>
#include <cwarp_run.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DIGITS = 9, TOO_MANY = CW_MAX_LPS + 1 };

typedef struct bracket {
    size_t size; /* its count of numbers, up to TOO_MANY; 0 if it is malformed */
    const char *end;
    char chosen[MOST_DIGITS + 1];
} bracket;

/* Returns its digits, or 0 if there is none. */
static int take_number(const char **at, size_t *number)
{
    size_t digits = strspn(*at, "0123456789");
    *number = digits ? strtoul(*at, NULL, 10) : 0;
    *at += digits;
    return digits <= MOST_DIGITS ? (int)digits : 0;
}

static bracket read_bracket(const char *at, size_t choice)
{
    bracket found = {0};
    do {
        at++;
        size_t first = 0;
        int width = take_number(&at, &first);
        size_t last = first;
        if (!width || (*at == '-' && (at++, !take_number(&at, &last))) || last < first)
            return (bracket){0};
        if (choice >= found.size && choice - found.size <= last - first)
            (void)snprintf(found.chosen, sizeof found.chosen, "%0*zu", width,
                           first + choice - found.size);
        found.size += last - first + 1;
        found.size = found.size < TOO_MANY ? found.size : TOO_MANY;
    } while (*at == ',');
    found.end = at + 1;
    return *at == ']' ? found : (bracket){0};
}

/* Of the pattern at `*at`, which it moves past; up to TOO_MANY, and 0 if that is malformed. */
static size_t count_names(const char **at)
{
    size_t count = **at && **at != ',';
    while (count && *(*at += strcspn(*at, ",[]")) == '[') {
        bracket next = read_bracket(*at, 0);
        count = count * next.size < TOO_MANY ? count * next.size : TOO_MANY;
        *at = next.size ? next.end : *at;
    }
    return **at == ']' ? 0 : count;
}

/* NULL if it is too long. */
static const char *name_of(const char *at, size_t index, size_t count)
{
    char name[LONGEST_HOST_NAME + MOST_DIGITS + 1];
    char *end = name;
    while (*at && *at != ',' && end - name <= LONGEST_HOST_NAME) {
        if (*at != '[') {
            *end++ = *at++;
            continue;
        }
        bracket next = read_bracket(at, 0);
        assert(next.size && count); /* they have been counted */
        size_t choice = index * next.size / count;
        index = index * next.size % count;
        end = stpcpy(end, read_bracket(at, choice).chosen);
        at = next.end;
    }
    return end - name <= LONGEST_HOST_NAME ? format("%.*s", (int)(end - name), name) : NULL;
}

const char *hostnames_expand(const char *list, words *names)
{
    for (const char *at = list;; at++) {
        const char *pattern = at;
        size_t count = count_names(&at);
        if (!count)
            return format("'%.100s' is not like node1, node1,node2 or node[01-16]", list);
        if (names->count + count > CW_MAX_LPS)
            return format("'%.100s' names over %d hosts", list, CW_MAX_LPS);
        for (size_t i = 0; i < count; i++) {
            const char *name = name_of(pattern, i, count);
            if (!name)
                return format("a name has at most %d bytes", LONGEST_HOST_NAME);
            words_add(names, name);
        }
        if (!*at)
            return NULL;
    }
}
