/* bindings/lua/saving.h: rolling a site back, and a site as bytes. All are for site_enter. */
#ifndef LUA_SAVING_H
#define LUA_SAVING_H

#include "site.h"

/* Given a mark. */
int rewind_site(lua_State *L);
/* Given bytes to append to. */
int encode_site(lua_State *L);
/* Given a reader, for a site with no atoms. */
int decode_site(lua_State *L);
int clear_site(lua_State *L);

#endif
