/* runtime/hosts/cures.h: advice on a host whose agent could not be started. */
#ifndef CW_RUNTIME_HOSTS_CURES_H
#define CW_RUNTIME_HOSTS_CURES_H

#include "support/memory.h"

/* The failure, with a line of advice if there is any, as text to free. */
char *cw_with_cure(const char *failure, const char *host);

#endif
