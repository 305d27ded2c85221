/* bindings/lua/dispatch.h: what a site does with an event. All are for site_enter.
 *
 * Invariant: an atom serves one call at a time, in the order of their coming. While it waits, only
 * answers and probes reach it, and the rest queue. */
#ifndef LUA_DISPATCH_H
#define LUA_DISPATCH_H

#include "site.h"

/* Given a cw_event. */
int handle_event(lua_State *L);
/* Given a mark. */
int rewind_site(lua_State *L);
int finish_atoms(lua_State *L);

/* For the encode hook. */
int encode_site(lua_State *L);
/* Given a reader, for a site with no atoms. */
int decode_site(lua_State *L);
int clear_site(lua_State *L);

#endif
