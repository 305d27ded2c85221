/* cli/lua_model.c: reading scripts as people save them, for bindings/lua to pack and run. */
#include "lua_model.h"

#include "console.h"

#ifdef CWARP_HAS_LUA
#include "../bindings/lua/atoms.h"
#include "recode.h"

#include <errno.h>
#include <string.h>

static const char *read_script(void *paths_read, const char *path, const char **cause)
{
    words_add(paths_read, format("%s", path));
    return recode_file(path, cause);
}

cw_status lua_model_open(model *found, const char *path)
{
    cache_open(&found->cache, CACHED_OBJECT);
    const char *work = cache_work_folder(&found->cache);
    if (!work)
        return CW_FAILED;
    found->kind = LUA_KIND;
    found->source = path;
    found->file = format("%s/model." LUA_KIND, work);
    FILE *out = fopen(found->file, "wbe");
    words scripts = {0};
    const char *refusal = out ? keep(atoms_pack(path, read_script, &scripts, out)) : NULL;
    model_note_parts(found, &scripts);
    bool failed = !out || ferror(out);
    if ((out && fclose(out) != 0) || failed) {
        complain("can't write %s: %s", found->file, strerror(errno));
        return CW_FAILED;
    }
    if (refusal)
        complain("%s", refusal);
    return refusal ? CW_BAD_INPUT : CW_DONE;
}

void lua_model_load(cw_builder *b, const char *file)
{
    atoms_load(b, file);
}

#else
#define NO_LUA "this cwarp was built without Lua; install liblua5.4-dev and build it again"

cw_status lua_model_open(model *found, const char *path)
{
    (void)found;
    complain("can't run %s: " NO_LUA, path);
    return CW_BAD_INPUT;
}

void lua_model_load(cw_builder *b, const char *file)
{
    (void)file;
    cw_refuse(b, NO_LUA);
}
#endif
