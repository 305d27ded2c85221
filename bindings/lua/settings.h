/* bindings/lua/settings.h: what a script asks of the run: parameters, statistics, the time. */
#ifndef LUA_SETTINGS_H
#define LUA_SETTINGS_H

#include "site.h"

/* Into the globals, which are on top of the stack. */
void open_settings(lua_State *L);
/* Handlers run too late to declare a parameter, so this finds them in the source. */
void declare_parameters(script *model, cw_builder *b);

#endif
