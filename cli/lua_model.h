/* cli/lua_model.h: Lua models, in a build that has them. */
#ifndef CLI_LUA_MODEL_H
#define CLI_LUA_MODEL_H

#include "model.h"

#define LUA_KIND "atoms"

/* Packs a script with its modules. Unless it returns CW_DONE it has complained. */
cw_status lua_model_open(model *found, const char *path);
void lua_model_load(cw_builder *b, const char *file);

#endif
