/* bindings/lua/dispatch.h: what a site does with an event.
 *
 * Invariant: an atom serves one call at a time, in the order of their coming. While it waits, only
 * answers and probes reach it, and the rest queue. */
#ifndef LUA_DISPATCH_H
#define LUA_DISPATCH_H

#include "site.h"

/* Nothing before the time `horizon` will be undone. */
void deliver(lua_State *L, double time, double horizon, reader whole);

/* These two are for site_enter. The first is given a cw_event. */
int handle_event(lua_State *L);
int finish_atoms(lua_State *L);

#endif
