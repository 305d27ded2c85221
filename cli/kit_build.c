/* cli/kit_build.c: a kit's files are laid out in a tree that stands for the coordinator's root, so
 * that every #include and -I finds what it found there. */
#include "kit_build.h"

#include "compile.h"
#include "console.h"
#include "kit.h"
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

#define TREE "tree"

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

static cw_status build_source(const kit *parts, model *found)
{
    const char *folder = format(TREE "%s", parts->folder);
    int error = make_folders(folder);
    if (error || chdir(folder) != 0) {
        complain("can't make %s: %s", folder, strerror(error ? error : errno));
        return CW_FAILED;
    }
    const char *root = ".";
    for (int i = kit_depth_of(parts->folder); i > 0; i--)
        root = format("%s/..", root);
    for (size_t i = 0; i < parts->file_count; i++) {
        const char *name = parts->files[2 * i];
        if (!recode_write_copy(within_tree(root, name), name, parts->files[2 * i + 1]))
            return CW_FAILED;
    }
    words flags = {0};
    words_split(&flags, parts->flags);
    for (size_t i = 0; i < flags.count; i++)
        flags.items[i] = shell_quoted(flag_within_tree(root, flags.items[i]));
    /* Slurm, mpirun and a fork hand the coordinator's flags down, and sources can't come twice. */
    const char *own = variable("CWARP_CFLAGS");
    if (own && !ends_with(format(" %s", parts->flags), format(" %s", own)))
        words_add(&flags, own);
    setenv("CWARP_CFLAGS", words_joined(&flags, " "), 1);
    return compile_c(within_tree(root, parts->source), &(words){0}, parts->source, &found->cache,
                     &found->file);
}

static cw_status copy_model(const char *from, const char *to)
{
    contents object;
    int error = read_file(from, &object);
    if (!error)
        error = write_file(to, O_TRUNC, keep(object.data), object.size);
    if (error)
        complain("can't copy %s to %s: %s", from, to, strerror(error));
    return error ? CW_FAILED : CW_DONE;
}

cw_status kit_build(const char *folder)
{
    signals_catch_interrupts();
    const char *home = chdir(folder) == 0 ? keep(getcwd(NULL, 0)) : NULL;
    contents file = {0};
    kit parts;
    if (!home || read_file(CW_MODEL_KIT, &file) != 0 || !keep(file.data) ||
        !kit_unpack(&file, &parts)) {
        complain("there is no " CW_MODEL_KIT " here that this cwarp can read");
        return CW_BAD_INPUT;
    }
    model found = {.cache = CLOSED_CACHE};
    cw_status status = parts.bundled
                           ? model_open(&found, parts.bundled, &(words){0}, &(java_request){0})
                           : build_source(&parts, &found);
    if (status == CW_DONE)
        status = copy_model(found.file, format("%s/" CW_BUILT_MODEL, home));
    model_close(&found);
    return status;
}

static cache workshop = {.held = -1};

/* In a process of its own, since building changes the current folder and the environment. */
const char *kit_build_here(void *user, const char *path)
{
    (void)user;
    const char *folder = cache_work_folder(&workshop);
    if (!folder || copy_model(path, format("%s/" CW_MODEL_KIT, folder)) != CW_DONE)
        return NULL;
    words command = {0};
    words_add_all(&command, (const char *[]){own_executable(), BUILD_KIT_VERB, folder, NULL});
    return tool_run(&command, NULL).succeeded ? format("%s/" CW_BUILT_MODEL, folder) : NULL;
}

void kit_forget(void)
{
    cache_close(&workshop);
}
