/* bindings/lua/script.h: running the script, which makes an interpreter into a site. */
#ifndef LUA_SCRIPT_H
#define LUA_SCRIPT_H

#include "site.h"

/* NULL, with an error from malloc, if the script fails. Only the first is given a builder. */
site *site_create(script *model, cw_ctx *cw, cw_builder *builder, char **error);
void site_destroy(site *s);

#endif
