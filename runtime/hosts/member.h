/* runtime/hosts/member.h: what the fleet's thread does with each member. */
#ifndef CW_RUNTIME_HOSTS_MEMBER_H
#define CW_RUNTIME_HOSTS_MEMBER_H

#include "runtime/hosts/fleet.h"

/* Starts its own command. */
void cw_member_summon(cw_member *member);
/* Takes over the envelope's hello. */
void cw_member_seat(cw_member *member, Cwpb__Envelope *envelope);
void cw_member_hear(cw_member *member, const Cwpb__Envelope *envelope);
void cw_member_watch(cw_member *member, cw_poll_list *list);
void cw_member_advance(cw_member *member, const cw_poll_list *list, double seconds);
void cw_member_destroy(cw_member *member);

/* False if that connection is no more. */
bool cw_send_away(cw_fleet *fleet, const cw_bytes *caller, const Cwpb__Parting *parting);
Cwpb__Parting cw_parting(cw_status status, const char *text);

#endif
