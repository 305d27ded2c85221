/* bindings/lua/atoms.h: the two calls by which a program runs Lua models. */
#ifndef LUA_ATOMS_H
#define LUA_ATOMS_H

#include <cwarp_binding.h>
#include <stdio.h>

/* A file's text in UTF-8, which must last; or NULL, with the cause. */
typedef const char *atoms_reader(void *context, const char *path, const char **cause);

/* Writes a script and its modules as one model file. Returns NULL, or an error from malloc. */
char *atoms_pack(const char *script, atoms_reader *read, void *context, FILE *out);
/* Stands in for `build`, given such a file. */
void atoms_load(cw_builder *b, const char *file);

#endif
