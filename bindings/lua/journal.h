/* bindings/lua/journal.h: a site's undo log, so that an event costs what it writes.
 *
 * Invariant: while the journal is on, each write to a table that outlasts its event has logged the
 * value that it replaced, and the first step kept is one before which no atom waited. A coroutine
 * can't be saved, so the way into the middle of a wait is back to such a step and forward again. */
#ifndef LUA_JOURNAL_H
#define LUA_JOURNAL_H

#include "site.h"

/* Like lua_rawset. */
void logged_set(lua_State *L, int table);
/* Like lua_rawseti. */
void logged_set_at(lua_State *L, int table, lua_Integer key);
/* Before a guarded table gets another metatable. Pops the one that it had, or nil. */
void log_metatable(lua_State *L, int table);

/* These bracket an event. Nothing before the time `horizon` will be undone. */
void journal_begin(lua_State *L, double horizon);
void journal_end(site *s, reader message);
/* Before the event changes its atom. */
void journal_keep(site *s, atom *changed);

uint64_t journal_mark(const site *s);
/* Undoes all since `mark`, and more if an atom waited there. Appends the time and message of each
 * event that must then be repeated. */
void journal_rewind(lua_State *L, uint64_t mark, cw_bytes *to_repeat);
void journal_destroy(journal *j);

#endif
