/* runtime/hosts/whereabouts.h: where a door may be found. Only numeric addresses travel, since a
 * host's name may mean something to ssh alone. */
#ifndef CW_RUNTIME_HOSTS_WHEREABOUTS_H
#define CW_RUNTIME_HOSTS_WHEREABOUTS_H

#include "proto/hosts.pb-c.h"
#include "transport/keys.h"

#define CW_LOOPBACK "127.0.0.1"
enum { CW_MOST_ADDRESSES = 16 };

/* These return messages for cw_unpacked_free. The first has no addresses yet. */
Cwpb__Whereabouts *cw_whereabouts_create(uint64_t place, uint16_t port,
                                         const uint8_t key[CW_KEY_BYTES]);
Cwpb__Whereabouts *cw_whereabouts_here(uint16_t port, const uint8_t key[CW_KEY_BYTES]);

bool cw_whereabouts_have(const Cwpb__Whereabouts *where, const char *address);
/* False unless it is a numeric address, and there is room. */
bool cw_whereabouts_add(Cwpb__Whereabouts *where, const char *address);
/* Puts first the address that ssh used for this end of our session, if it is among them. */
typedef enum cw_ssh_end { CW_SSH_CLIENT, CW_SSH_SERVER } cw_ssh_end;
void cw_whereabouts_follow_ssh(Cwpb__Whereabouts *where, cw_ssh_end end);
/* "port 4000 of 10.0.0.1, fd00::1", as text to free. */
char *cw_whereabouts_text(const Cwpb__Whereabouts *where);

#endif
