/* bindings/lua/deadlock.h: finding atoms that wait on each other, by probes that follow the waits
 * (Chandy, Misra and Haas, 1983).
 *
 * Invariant: the last link of a ring of waits is either a call that finds its atom waiting, or a
 * wait for a call of an earlier event. Each of those starts a probe, so every ring is found within
 * its instant. A probe passes only along calls that are still unanswered, so none is imagined. */
#ifndef LUA_DEADLOCK_H
#define LUA_DEADLOCK_H

#include "message.h"

/* Both are for the present atom, which waits. */
void start_probe(lua_State *L);
/* Raises an error if the probe has come round. */
void pass_probe(lua_State *L, int holder, const message *probe);

#endif
