/* cli/option_table.h: every option of the command. The parser, the help, the man page and the
 * completion are all made from this table. */
#ifndef CLI_OPTION_TABLE_H
#define CLI_OPTION_TABLE_H

#include "options.h"

typedef struct real_range {
    double least, most;
    const char *in_words;
} real_range;

typedef struct option_spec option_spec;

/* Stores `value` in `target`. Returns NULL, or what it needed instead. */
typedef const char *option_reader(void *target, const char *value, const option_spec *spec);

struct option_spec {
    const char *name;
    const char *value; /* its name in the help; NULL for a flag */
    option_group group;
    const char *help;
    option_reader *read;  /* NULL for a flag */
    size_t target;        /* the offset in a request of what `read` sets */
    size_t given;         /* that of a bool which the option sets, or 0 */
    uint64_t least, most; /* of a whole number */
    const real_range *real;
    const char *choices; /* optional: words, the default first; the library checks them */
    const char *heading; /* if it is the first option under one */
    char letter;         /* 0 for none */
};

extern const option_spec option_specs[]; /* ends with {0} */

#endif
