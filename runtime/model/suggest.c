/* runtime/model/suggest.c: the name that a misspelt one was meant to be. */
#include "cwarp_run.h"

#include <ctype.h>
#include <string.h>

enum { LONGEST = 64 };

static bool alike(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static size_t lesser(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Letters added, dropped, changed or swapped with a neighbour. */
static size_t edits(const char *a, size_t a_length, const char *b, size_t b_length)
{
    unsigned char cost[LONGEST + 1][LONGEST + 1] = {{0}};
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            size_t best = i + j;
            if (i && j)
                best = lesser(lesser(cost[i - 1][j], cost[i][j - 1]) + 1,
                              cost[i - 1][j - 1] + !alike(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && alike(a[i - 1], b[j - 2]) && alike(a[i - 2], b[j - 1]))
                best = lesser(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = (unsigned char)best;
        }
    }
    return cost[a_length][b_length];
}

const char *cw_nearest_name(const char *name, const char *const *names)
{
    size_t length = strnlen(name, LONGEST);
    const char *nearest = NULL;
    size_t least = SIZE_MAX;
    for (; *names; names++) {
        size_t other = strnlen(*names, LONGEST);
        size_t distance = edits(name, length, *names, other);
        size_t longer = length > other ? length : other;
        bool shortened = lesser(length, other) >= 3 && distance == longer - lesser(length, other) &&
                         (strcasestr(*names, name) || strcasestr(name, *names));
        if (distance < least && distance < longer && (distance <= (longer + 2) / 3 || shortened)) {
            least = distance;
            nearest = *names;
        }
    }
    return nearest;
}
