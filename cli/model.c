/* cli/model.c: the bundled models, and the table of the kinds of file that a model may be. */
#include "model.h"

#include "compile.h"
#include "console.h"
#include "files.h"
#include "java.h"
#include "kind_of_file.h"
#include "kit.h"
#include "lua_model.h"
#include "text.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define BUNDLED_FOLDER "lib/cwarp/models"
#define SHARED_OBJECT ".so"

/* A listing, such as "*.java", is no file, and so is passed over. */
void model_note_parts(model *found, const words *inputs)
{
    struct stat source;
    struct stat part;
    for (size_t i = 0; i < inputs->count && stat(found->source, &source) == 0; i++) {
        const char *path = inputs->items[i];
        if (!kit_is_system_header(path) && stat(path, &part) == 0 &&
            (part.st_dev != source.st_dev || part.st_ino != source.st_ino))
            words_add(&found->parts, path);
    }
}

static cw_status open_c_source(model *found, const char *path)
{
    found->source = path;
    cw_status status = compile_c(path, &found->more_sources, NULL, &found->cache, &found->file);
    found->kit = kit_of_source(path, &found->more_sources, &found->cache.inputs);
    model_note_parts(found, &found->cache.inputs);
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
    cw_status status = pack_java(path, java, &found->cache, &found->file);
    words code = {0}; /* a folder on the class path may also hold an earlier run's output */
    for (size_t i = 0; i < found->cache.inputs.count; i++) {
        const char *input = found->cache.inputs.items[i];
        if (model_is_java(input) || ends_with(input, ".class"))
            words_add(&code, input);
    }
    model_note_parts(found, &code);
    return status;
}

typedef struct model_kind {
    const char *extension;
    cw_status (*open)(model *found, const char *path); /* NULL for Java */
} model_kind;

static const model_kind kinds[] = {{C_SOURCE, open_c_source},
                                   {SHARED_OBJECT, open_shared_object},
                                   {".java", NULL},
                                   {".jar", NULL},
                                   {".lua", lua_model_open}};

static const model_kind *kind_of(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (is_named(path, kinds[i].extension))
            return &kinds[i];
    return NULL;
}

words model_bundled_names(void)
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
    words bundled = model_bundled_names();
    return kind_of(name) || words_contain(&bundled, name);
}

bool model_is_java(const char *name)
{
    const model_kind *kind = kind_of(name);
    return kind && !kind->open;
}

words model_extensions(void)
{
    words extensions = {0};
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        words_add(&extensions, kinds[i].extension);
    return extensions;
}

const char *what_a_model_is(void)
{
    words extensions = model_extensions();
    words bundled = model_bundled_names();
    return format("MODEL is a file (%s) or bundled (%s)", words_joined(&extensions, ", "),
                  bundled.count ? words_joined(&bundled, ", ") : "none is installed");
}

static void refuse_unknown(const char *name, const words *bundled, const java_request *java)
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
    else if (java->first_option || ends_with(name, ".class"))
        complain("unknown model '%s'; a Java model is given as its .java file, or as a jar, which "
                 "'jar cf model.jar -C CLASSES .' makes",
                 name);
    else if (exists && S_ISDIR(file.st_mode))
        complain("%s is a folder, not a model; 'cwarp resume' continues the run in one", name);
    else
        complain("unknown %s '%s'; %s", exists ? "kind of model" : "model", name,
                 what_a_model_is());
    point_to_opener("run", name);
}

static bool is_readable(const char *path)
{
    struct stat file;
    const char *problem = stat(path, &file) != 0 || access(path, R_OK) != 0 ? strerror(errno)
                          : S_ISREG(file.st_mode)                           ? NULL
                                                                            : "not a regular file";
    if (problem)
        complain("can't read the model %s: %s", path, problem);
    return !problem;
}

cw_status model_open(model *found, const char *name, const words *more_sources,
                     const java_request *java)
{
    *found = (model){.cache = CLOSED_CACHE, .more_sources = *more_sources};
    const model_kind *kind = kind_of(name);
    bool is_java = model_is_java(name);
    if (java->first_option && !is_java && model_recognised(name)) {
        complain("%s is for Java models, and %s is not one", java->first_option, name);
        return CW_BAD_INPUT;
    }
    if (kind) {
        bool readable = is_readable(name);
        for (size_t i = 0; readable && i < more_sources->count; i++)
            readable = is_readable(more_sources->items[i]);
        if (!readable)
            return CW_BAD_INPUT;
        return is_java ? open_java(found, name, java) : kind->open(found, name);
    }
    words bundled = model_bundled_names();
    if (words_contain(&bundled, name)) {
        found->kit = kit_of_bundled(name);
        return open_shared_object(found,
                                  installed_path(format(BUNDLED_FOLDER "/%s" SHARED_OBJECT, name)));
    }
    refuse_unknown(name, &bundled, java);
    return CW_BAD_INPUT;
}

void model_load(cw_builder *b, const char *kind, const char *file, const char *const *settings)
{
    if (strcmp(kind, LUA_KIND) != 0)
        java_load(b, kind, file, settings);
    else if (*settings)
        cw_refuse(b, "--jvm is for Java models, and this model is in Lua");
    else
        lua_model_load(b, file);
}

void model_close(model *found)
{
    cache_close(&found->cache);
}
