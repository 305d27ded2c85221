/* cli/destination.h: a file of results that an option names, such as --summary. */
#ifndef CLI_DESTINATION_H
#define CLI_DESTINATION_H

#include "options.h"

typedef struct destination {
    const char *option;
    const char *path;    /* NULL if the option is absent */
    const char *example; /* of a name in the run's folder, where it must have this extension */
} destination;

/* For before a run: true if it is not wanted or can be written, else complains. It leaves an
 * existing file as it is, and no new one. */
bool destination_writable(destination to, const request *asked);
/* Whether it is standard output. */
bool destination_is_output(destination to);
/* Whether `path`, which may be NULL, names the same file, even one that is yet to be made. */
bool destination_is_at(destination to, const char *path);
/* Returns 0 or an errno. */
int destination_write(destination to, const char *text);
void destination_complain(destination to, int error);

#endif
