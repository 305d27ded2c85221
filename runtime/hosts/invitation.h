/* runtime/hosts/invitation.h: the two lines of text that pass before there is a link. An agent that
 * a command started prints a greeting, and reads an invitation. A guest is given the latter.
 *
 * Invariant: in every release both start as they do now, up to the end of the version. So any two
 * versions can name each other. */
#ifndef CW_RUNTIME_HOSTS_INVITATION_H
#define CW_RUNTIME_HOSTS_INVITATION_H

#include "runtime/hosts/whereabouts.h"

#define CW_GREETING "cwarp agent, version " /* then that, a space, and its place in hex */
enum { CW_LONGEST_INVITATION = 2048 };

/* "VERSION/ADDRESS,ADDRESS/PORT/HEX", as text to free. No shell minds any of it. */
char *cw_invitation_write(const Cwpb__Whereabouts *door, const cw_keys *admitted);
/* Returns a message for cw_unpacked_free, or NULL with a problem. */
Cwpb__Whereabouts *cw_invitation_read(const char *text, cw_keys *admitted, cw_problem *problem);

#endif
