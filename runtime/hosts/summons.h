/* runtime/hosts/summons.h: an invitation, and the command that takes it to an agent.
 * The guests' has no command.
 *
 * Invariant: its key is made for it alone, and passes only through the command's standard input. */
#ifndef CW_RUNTIME_HOSTS_SUMMONS_H
#define CW_RUNTIME_HOSTS_SUMMONS_H

#include "cwarp_hosts.h"
#include "runtime/hosts/command.h"
#include "runtime/hosts/envelope.h"

/* All zeroes is none. */
typedef struct cw_summons {
    cw_keys keys;
    cw_command command;
    const cw_host *host;
    bool awaited;        /* its greeting */
    bool from_elsewhere; /* that came from beyond our loopback */
    char version[41];    /* in it */
    bool invited;
    double waited; /* seconds since it last got a step further */
} cw_summons;

bool cw_summons_start(cw_summons *summons, const cw_host *host, cw_problem *problem);
void cw_summons_destroy(cw_summons *summons);
void cw_summons_watch(const cw_summons *summons, cw_poll_list *list);
/* True if a greeting came. */
bool cw_summons_attend(cw_summons *summons, double seconds);
void cw_summons_invite(cw_summons *summons, const char *invitation);
bool cw_summons_is_overdue(const cw_summons *summons, double patience);

/* These return text to free, or NULL. The first says why the agent will not come. */
char *cw_summons_failure(const cw_summons *summons, double patience);
/* Takes the next whole line that the command has written. */
char *cw_summons_take_line(cw_summons *summons);

#endif
