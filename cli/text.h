/* cli/text.h: strings and lists of them.
 *
 * The command does one job and exits, so all that is returned here lasts until then and is never
 * freed. What happens again and again during a run must therefore not use it. */
#ifndef CLI_TEXT_H
#define CLI_TEXT_H

#include "support/memory.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Returns `memory`, or ends the command with status 3 if an allocation gave NULL. */
void *must(void *memory);
/* Takes over `memory`, which is from malloc or NULL, and returns it. */
void *keep(void *memory);

char *format(const char *pattern, ...) CW_PRINTF(1) __attribute__((returns_nonnull));
bool starts_with(const char *text, const char *prefix);
bool ends_with(const char *text, const char *suffix);
/* `text` as one word of a POSIX shell. */
const char *shell_quoted(const char *text);
/* "1,234,567". */
const char *with_commas(uint64_t number);
/* "1 event", "2,000 events". */
const char *counted(uint64_t number, const char *noun);
/* Counts characters of UTF-8, not bytes. */
int columns_of(const char *text);
/* The value of an environment variable; NULL if it is unset or empty. */
const char *variable(const char *name);

/* Starts zeroed. It holds the pointers that it is given, not copies. */
typedef struct words {
    const char **items; /* ends with NULL, once there is an item */
    size_t count, capacity;
} words;

void words_add(words *list, const char *word);
void words_add_all(words *list, const char *const *more); /* `more` ends with NULL */
/* Adds the words of `text`, minding quotes and backslashes as a shell does, and expanding nothing.
 * False if a quote is left open. */
bool words_split(words *list, const char *text);
bool words_contain(const words *list, const char *word);
const char *const *words_array(const words *list); /* ends with NULL, even if empty */
const char *words_joined(const words *list, const char *separator);

#endif
