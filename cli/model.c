/* cli/model.c: the bundled models, and the table of the kinds of file that a model may be. */
#include "model.h"

#include "compile.h"
#include "console.h"
#include "files.h"
#include "java.h"
#include "kit.h"
#include "lua_model.h"
#include "text.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#define BUNDLED_FOLDER "lib/cwarp/models"
#define SHARED_OBJECT ".so"

static cw_status open_c_source(model *found, const char *path)
{
    found->source = path;
    cw_status status = compile_c(path, NULL, &found->cache, &found->file);
    found->kit = kit_of_source(path, &found->cache.inputs);
    return status;
}

static cw_status open_shared_object(model *found, const char *path)
{
    /* Without a slash, the loader would search the system's folders instead. */
    found->file = strchr(path, '/') ? path : format("./%s", path);
    return CW_DONE;
}

static cw_status open_java(model *found, const char *path, const java_request *java)
{
    found->kind = JAVA_KIND;
    found->source = path;
    return pack_java(path, java, &found->cache, &found->file);
}

typedef struct model_kind {
    const char *extension;
    cw_status (*open)(model *found, const char *path); /* NULL for Java */
} model_kind;

static const model_kind kinds[] = {{".c", open_c_source},
                                   {SHARED_OBJECT, open_shared_object},
                                   {".java", NULL},
                                   {".jar", NULL},
                                   {".lua", lua_model_open}};

static const model_kind *kind_of(const char *path)
{
    const char *extension = strrchr(path, '.');
    for (size_t i = 0; extension && i < COUNT_OF(kinds); i++)
        if (strcasecmp(extension, kinds[i].extension) == 0)
            return &kinds[i];
    return NULL;
}

static words bundled_names(void)
{
    words names = {0};
    struct dirent **entries = NULL;
    int count = scandir(installed_path(BUNDLED_FOLDER), &entries, NULL, alphasort);
    for (int i = 0; i < count; i++) {
        const char *file = entries[i]->d_name;
        const char *extension = strrchr(file, '.');
        if (extension && strcmp(extension, SHARED_OBJECT) == 0)
            words_add(&names, format("%.*s", (int)(extension - file), file));
        free(entries[i]);
    }
    free(entries);
    return names;
}

bool model_recognised(const char *name)
{
    words bundled = bundled_names();
    return kind_of(name) || words_contain(&bundled, name);
}

static const char *what_a_model_is(void)
{
    words extensions = {0};
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        words_add(&extensions, kinds[i].extension);
    words bundled = bundled_names();
    return format("MODEL is a file (%s) or bundled (%s)", words_joined(&extensions, ", "),
                  bundled.count ? words_joined(&bundled, ", ") : "none is installed");
}

/* Breaks one line of text at spaces, so that it fits a terminal. */
static const char *wrapped(char *text)
{
    enum { COLUMNS = 80 };
    for (char *line = text, *space;
         strlen(line) > COLUMNS && (space = memrchr(line, ' ', COLUMNS + 1)); line = space + 1)
        *space = '\n';
    return text;
}

const char *model_help(void)
{
    return format("%s\n'cwarp run MODEL --help' lists its parameters.\n",
                  wrapped(format("%s.", what_a_model_is())));
}

static void refuse_unknown(const char *name, const words *bundled)
{
    struct stat file;
    bool exists = stat(name, &file) == 0;
    const char *nearest = exists ? NULL : cw_nearest_name(name, words_array(bundled));
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        const char *completed = format("%s%s", name, kinds[i].extension);
        if (access(completed, F_OK) == 0) {
            nearest = completed;
            break;
        }
    }
    if (nearest)
        complain("unknown model '%s'; did you mean '%s'?", name, nearest);
    else if (exists && S_ISDIR(file.st_mode))
        complain("%s is a folder, not a model; 'cwarp resume' continues the run in one", name);
    else
        complain("unknown %s '%s'; %s", exists ? "kind of model" : "model", name,
                 what_a_model_is());
}

/* NULL if `path` is a file that can be read. */
static const char *file_problem(const char *path)
{
    struct stat file;
    if (stat(path, &file) != 0 || access(path, R_OK) != 0)
        return strerror(errno);
    return S_ISREG(file.st_mode) ? NULL : "not a regular file";
}

cw_status model_open(model *found, const char *name, const java_request *java)
{
    *found = (model){.cache = CLOSED_CACHE};
    const model_kind *kind = kind_of(name);
    bool is_java = kind && !kind->open;
    if (java->first_option && !is_java && model_recognised(name)) {
        complain("%s is for Java models, and %s is not one", java->first_option, name);
        return CW_BAD_INPUT;
    }
    if (kind) {
        const char *problem = file_problem(name);
        if (!problem)
            return is_java ? open_java(found, name, java) : kind->open(found, name);
        complain("cannot read the model %s: %s", name, problem);
        return CW_BAD_INPUT;
    }
    words bundled = bundled_names();
    if (words_contain(&bundled, name)) {
        found->kit = kit_of_bundled(name);
        return open_shared_object(found,
                                  installed_path(format(BUNDLED_FOLDER "/%s" SHARED_OBJECT, name)));
    }
    refuse_unknown(name, &bundled);
    return CW_BAD_INPUT;
}

void model_load(cw_builder *b, const char *kind, const char *file, const char *const *settings)
{
    if (strcmp(kind, LUA_KIND) == 0)
        lua_model_load(b, file);
    else
        java_load(b, kind, file, settings);
}

void model_close(model *found)
{
    cache_close(&found->cache);
}
