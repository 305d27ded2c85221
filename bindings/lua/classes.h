/* bindings/lua/classes.h: the classes of atoms, which a script declares with `atom`. */
#ifndef LUA_CLASSES_H
#define LUA_CLASSES_H

#include "site.h"

void open_classes(lua_State *L);
/* Gives each class the methods that the script has not defined itself. */
void complete_classes(lua_State *L);
/* Once the classes are frozen, leads each `self` past its class's guard. */
void shorten_method_lookup(lua_State *L);

#endif
