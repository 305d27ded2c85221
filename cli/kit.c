/* cli/kit.c: a kit is a row of texts, each ending with a NUL: the format's name, and then either a
 * bundled model's name, or the coordinator's current folder, CWARP_CFLAGS, the source's name, and
 * the name and text of each file.
 *
 * A host lays the files out in a tree that stands for the coordinator's root, so that every
 * #include and -I finds what it found there. */
#include "kit.h"

#include "compile.h"
#include "console.h"
#include "model.h"
#include "recode.h"
#include "signals.h"
#include "tool.h"

#include <cwarp_hosts.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define KIT_FORMAT "cwarp kit 1"
#define TREE "tree"
enum { FORMAT, BUNDLED, FOLDER = BUNDLED, FLAGS, SOURCE, FIRST_FILE };

static const cw_file *packed(const words *texts)
{
    size_t size = 0;
    for (size_t i = 0; i < texts->count; i++)
        size += strlen(texts->items[i]) + 1;
    char *data = keep(must(malloc(size + 1)));
    cw_file *kit = keep(must(malloc(sizeof *kit)));
    *kit = (cw_file){.data = data, .size = size};
    for (size_t i = 0; i < texts->count; i++)
        data = stpcpy(data, texts->items[i]) + 1;
    return kit;
}

const cw_file *kit_of_bundled(const char *name)
{
    words texts = {0};
    words_add_all(&texts, (const char *[]){KIT_FORMAT, name, NULL});
    return packed(&texts);
}

/* Each host has its own. One that is missed here travels in vain, but does no harm. */
static bool is_system_header(const char *path)
{
    return starts_with(path, "/usr/include/") || starts_with(path, "/usr/lib") ||
           starts_with(path, installed_path("include/cwarp"));
}

/* How far below the root an absolute path ends, or -1 if it strays above that on the way. */
static int depth_of(const char *path)
{
    int depth = 0;
    char *rest = format("%s", path);
    for (const char *step; depth >= 0 && (step = strsep(&rest, "/"));)
        depth += strcmp(step, "..") == 0 ? -1 : *step && strcmp(step, ".") != 0;
    return depth;
}

const cw_file *kit_of_source(const char *source, const words *more, const words *inputs)
{
    const char *folder = keep(getcwd(NULL, 0));
    words flags = {0};
    for (size_t i = 0; i < more->count; i++)
        words_add(&flags, shell_quoted(as_operand(more->items[i])));
    words_add_all(&flags, (const char *[]){variable("CWARP_CFLAGS"), NULL});
    if (!folder || !inputs->count)
        return NULL;
    words texts = {0};
    words_add_all(&texts,
                  (const char *[]){KIT_FORMAT, folder, words_joined(&flags, " "), source, NULL});
    for (size_t i = 0; i < inputs->count; i++) {
        const char *name = inputs->items[i];
        contents file;
        if (i > 0 && is_system_header(name))
            continue;
        if (depth_of(*name == '/' ? name : format("%s/%s", folder, name)) < 0 ||
            read_file(name, &file) != 0)
            return NULL;
        keep(file.data);
        const char *text = recode_text(&file);
        if (!text || (text == file.data && strlen(text) != file.size))
            return NULL;
        words_add_all(&texts, (const char *[]){name, text, NULL});
    }
    return packed(&texts);
}

/* `root` is the way from the current folder up to the tree's. */
static const char *within_tree(const char *root, const char *path)
{
    return *path == '/' ? format("%s%s", root, path) : path;
}

static const char *flag_within_tree(const char *root, const char *flag)
{
    const char *path = strchr(flag, '/');
    const char *option = format("%.*s", path ? (int)(path - flag) : 0, flag);
    static const char *const takers[] = {"", "-I", "-iquote", "-isystem", "-include"};
    for (size_t i = 0; path && i < COUNT_OF(takers); i++)
        if (strcmp(option, takers[i]) == 0 && access(within_tree(root, path), F_OK) == 0)
            return format("%s%s", option, within_tree(root, path));
    return flag;
}

static cw_status build_source(const words *texts, model *found)
{
    const char *folder = format(TREE "%s", texts->items[FOLDER]);
    int error = make_folders(folder);
    if (error || chdir(folder) != 0) {
        complain("cannot make %s: %s", folder, strerror(error ? error : errno));
        return CW_FAILED;
    }
    const char *root = ".";
    for (int i = depth_of(texts->items[FOLDER]); i > 0; i--)
        root = format("%s/..", root);
    for (size_t i = FIRST_FILE; i + 1 < texts->count; i += 2) {
        const char *name = texts->items[i];
        if (!recode_write_copy(within_tree(root, name), name, texts->items[i + 1]))
            return CW_FAILED;
    }
    words flags = {0};
    words_split(&flags, texts->items[FLAGS]);
    for (size_t i = 0; i < flags.count; i++)
        flags.items[i] = shell_quoted(flag_within_tree(root, flags.items[i]));
    words_add_all(&flags, (const char *[]){variable("CWARP_CFLAGS"), NULL}); /* the host's own */
    setenv("CWARP_CFLAGS", words_joined(&flags, " "), 1);
    return compile_c(within_tree(root, texts->items[SOURCE]), &(words){0}, texts->items[SOURCE],
                     &found->cache, &found->file);
}

static cw_status copy_model(const char *from, const char *to)
{
    contents object;
    int error = read_file(from, &object);
    if (!error)
        error = write_file(to, O_TRUNC, keep(object.data), object.size);
    if (error)
        complain("cannot copy %s to %s: %s", from, to, strerror(error));
    return error ? CW_FAILED : CW_DONE;
}

cw_status kit_build(const char *folder)
{
    signals_catch_interrupts();
    const char *home = chdir(folder) == 0 ? keep(getcwd(NULL, 0)) : NULL;
    words texts = {0};
    if (!home || !cache_read_inputs(CW_MODEL_KIT, &texts) || texts.count <= BUNDLED ||
        texts.count == SOURCE || strcmp(texts.items[FORMAT], KIT_FORMAT) != 0) {
        complain("there is no " CW_MODEL_KIT " here that this cwarp can read");
        return CW_BAD_INPUT;
    }
    model found = {.cache = CLOSED_CACHE};
    cw_status status = texts.count > SOURCE ? build_source(&texts, &found)
                                            : model_open(&found, texts.items[BUNDLED], &(words){0},
                                                         &(java_request){0});
    if (status == CW_DONE)
        status = copy_model(found.file, format("%s/" CW_BUILT_MODEL, home));
    model_close(&found);
    return status;
}

static cache workshop = {.held = -1};

/* In a process of its own, since building changes the current folder and the environment. */
const char *kit_build_here(void *user, const char *kit)
{
    (void)user;
    const char *folder = cache_work_folder(&workshop);
    if (!folder || copy_model(kit, format("%s/" CW_MODEL_KIT, folder)) != CW_DONE)
        return NULL;
    words command = {0};
    words_add_all(&command, (const char *[]){own_executable(), BUILD_KIT_VERB, folder, NULL});
    return tool_run(&command, NULL).succeeded ? format("%s/" CW_BUILT_MODEL, folder) : NULL;
}

void kit_forget(void)
{
    cache_close(&workshop);
}
