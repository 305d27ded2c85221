/* runtime/folder.c: making, locking and opening a run's folder. */
#include "runtime/folder.h"

#include "checkpoint/files.h"
#include "checkpoint/seal.h"
#include "cwarp_hosts.h"
#include "proto/packing.h"
#include "runtime/model/description.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define UNFINISHED CW_DESCRIPTION ".new" /* the first file of a run, which becomes its last */
enum { LOCK_TRIES = 50, LOCK_PAUSE_MICROSECONDS = 10000 };

static int open_folder(const char *path, cw_problem *problem)
{
    int folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        cw_note_problem(problem, CW_BAD_INPUT, "can't use the folder %s: %s", path,
                        strerror(errno));
    return folder;
}

/* Returns the descriptor that holds the lock, or -1. */
static int lock(const char *path, cw_problem *problem)
{
    int folder = open_folder(path, problem);
    if (folder < 0)
        return -1;
    /* A run that has just been killed takes a moment to let go. */
    for (int tries = 0; flock(folder, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK; tries++) {
        if (tries == LOCK_TRIES) {
            cw_note_problem(problem, CW_BAD_INPUT, "the folder %s is in use by another run", path);
            close(folder);
            return -1;
        }
        usleep(LOCK_PAUSE_MICROSECONDS);
    }
    return folder;
}

bool cw_folder_needs_name(const char *name)
{
    static const char *const patterns[] = {"run.pb",
                                           "run.pb.new",
                                           "model.so",
                                           "model.so.new",
                                           CW_MODEL_KIT,
                                           (CW_MODEL_KIT ".new"),
                                           "model",
                                           "files",
                                           "source",
                                           "output.txt",
                                           "state-stack",
                                           "stream-[0-9]*",
                                           "checkpoint-[0-9]*",
                                           "commands.log",
                                           "control",
                                           "control.new"};
    for (size_t i = 0; i < sizeof patterns / sizeof *patterns; i++)
        if (fnmatch(patterns[i], name, 0) == 0)
            return true;
    return false;
}

static bool is_always_there(const char *name)
{
    return strcmp(name, ".") == 0 || strcmp(name, "..") == 0 || strcmp(name, "lost+found") == 0 ||
           strcmp(name, CW_CLAIM_LOCK) == 0 || strcmp(name, CW_CLAIM_HOLDER) == 0;
}

static bool has(int folder, const char *name)
{
    return faccessat(folder, name, F_OK, 0) == 0;
}

/* Removes the run's own files, but for the mark of an unfinished start. */
static void clear(const char *path)
{
    DIR *listing = opendir(path);
    for (struct dirent *file; listing && (file = readdir(listing));) {
        char *inside = cw_text("%s/%s", path, file->d_name);
        if (cw_folder_needs_name(file->d_name) && strcmp(file->d_name, UNFINISHED) != 0)
            cw_remove_tree(inside);
        free(inside);
    }
    if (listing)
        closedir(listing);
}

/* What a run left that was killed as it filled the folder counts for nothing. */
static bool check_empty(const char *path, int folder, cw_problem *problem)
{
    if (has(folder, CW_DESCRIPTION))
        return CW_RAISE(problem, CW_BAD_INPUT,
                        "the folder %s already holds another run: continue that with cwarp resume, "
                        "or name a new folder",
                        path);
    DIR *listing = opendir(path);
    for (struct dirent *file; listing && (file = readdir(listing));)
        if (!is_always_there(file->d_name) &&
            !(cw_folder_needs_name(file->d_name) && has(folder, UNFINISHED)))
            cw_note_problem(problem, CW_BAD_INPUT,
                            "the folder %s is not empty (it has %s): name a new or empty one", path,
                            file->d_name);
    if (listing)
        closedir(listing);
    return !problem->text;
}

bool cw_folder_check_unused(const char *path, cw_problem *problem)
{
    if (access(path, F_OK) != 0 && errno == ENOENT)
        return true;
    int folder = lock(path, problem);
    if (folder < 0)
        return false;
    check_empty(path, folder, problem);
    close(folder);
    return !problem->text;
}

static cw_status status_for(int error)
{
    return error == ENOSPC || error == EDQUOT ? CW_FAILED : CW_BAD_INPUT;
}

static bool begin_filling(cw_folder *folder, cw_problem *problem)
{
    int mark = openat(folder->lock, UNFINISHED, O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
    if (mark < 0)
        return CW_RAISE(problem, status_for(errno), "can't write in the folder %s: %s",
                        folder->path, strerror(errno));
    close(mark);
    clear(folder->path);
    return true;
}

/* Makes a private folder whose name starts with `stem`, which it frees. */
static bool make_unique(cw_folder *folder, char *stem, const char *shown, cw_problem *problem)
{
    char *path = cw_text("%s-XXXXXX", stem);
    free(stem);
    if (mkdtemp(path)) {
        folder->path = path;
        return true;
    }
    cw_note_problem(problem, status_for(errno), "can't make the folder %s: %s",
                    shown ? shown : path, strerror(errno));
    free(path);
    return false;
}

/* A new folder is filled under another name, so that it never exists without being resumable. */
static bool take_name(cw_folder *folder, const char *name, cw_problem *problem)
{
    if (rename(folder->path, name) != 0)
        return CW_RAISE(problem, CW_BAD_INPUT, "can't make the folder %s: %s", name,
                        errno == ENOTEMPTY ? "it is in use by another run" : strerror(errno));
    free(folder->path);
    folder->path = cw_text("%s", name);
    char *parent = cw_text("%s/..", name);
    cw_sync_path(parent); /* it may be unreadable, which is no reason to stop */
    free(parent);
    return true;
}

/* The name of `file` within the folder `home`, a real path, as text to free; or NULL. */
static char *name_within(const char *home, const char *file)
{
    const char *name = strrchr(file, '/') + 1;
    char *parent = cw_text_copy(file, (size_t)(name - file));
    char *real = realpath(parent, NULL);
    size_t length = strlen(home);
    char *within = NULL;
    if (real && strncmp(real, home, length) == 0 && (!real[length] || real[length] == '/'))
        within = real[length] ? cw_text("%s/%s", real + length + 1, name) : cw_text("%s", name);
    free(parent);
    free(real);
    return within;
}

/* Output files that the user put inside the folder are to move with it. */
static bool adopt_streams(cw_folder *folder, cw_problem *problem)
{
    Cwpb__Run *run = folder->run;
    char *home = realpath(folder->path, NULL);
    bool changed = false;
    for (size_t i = 0; home && i < run->n_stream_path; i++) {
        char *name = *run->stream_path[i] == '/' ? name_within(home, run->stream_path[i]) : NULL;
        if (!name)
            continue;
        char *top = cw_text_copy(name, strcspn(name, "/"));
        if (cw_folder_needs_name(top))
            cw_note_problem(problem, CW_BAD_INPUT,
                            "can't write %s/%s: the run's folder needs that name", folder->path,
                            name);
        free(top);
        free(run->stream_path[i]);
        run->stream_path[i] = name;
        changed = true;
    }
    free(home);
    return !problem->text && (!changed || cw_folder_update(folder, problem));
}

bool cw_folder_make(cw_folder *folder, const char *path, Cwpb__Run *run, cw_filler *fill,
                    void *context, cw_problem *problem)
{
    *folder = (cw_folder){.lock = -1, .temporary = !path, .run = run};
    const char *scratch = getenv("TMPDIR");
    char *name = path ? cw_text("%s", path) : cw_text("%s", scratch && *scratch ? scratch : "/tmp");
    for (size_t end = strlen(name); end > 1 && name[end - 1] == '/'; end--)
        name[end - 1] = '\0';
    bool is_new = !path || access(name, F_OK) != 0;
    if (!path) {
        make_unique(folder, cw_text("%s/cwarp", name), NULL, problem);
    } else if (is_new) {
        cw_make_parents(name);
        make_unique(folder, cw_text("%s.new", name), name, problem);
    } else {
        folder->path = cw_text("%s", name);
    }
    folder->is_new = is_new;
    bool ours = folder->path && (folder->lock = lock(folder->path, problem)) >= 0 &&
                cw_claim_take(&folder->claim, folder->lock, folder->path, problem) &&
                check_empty(folder->path, folder->lock, problem);
    if (ours &&
        !(begin_filling(folder, problem) && fill(folder, context, problem) &&
          cw_folder_update(folder, problem) &&
          (!path || !is_new || take_name(folder, name, problem)) && adopt_streams(folder, problem)))
        cw_folder_discard(folder);
    free(name);
    return !problem->text;
}

static bool check_holds_run(const char *path, int folder, cw_problem *problem)
{
    if (!has(folder, CW_DESCRIPTION) && has(folder, UNFINISHED))
        return CW_RAISE(problem, CW_BAD_INPUT,
                        "the run in %s was killed before it began: start it again with cwarp run",
                        path);
    return has(folder, CW_DESCRIPTION) ||
           CW_RAISE(problem, CW_BAD_INPUT, "the folder %s holds no run: it has no " CW_DESCRIPTION,
                    path);
}

Cwpb__Run *cw_folder_read_run(const char *path, cw_problem *problem)
{
    int folder = open_folder(path, problem);
    if (folder < 0)
        return NULL;
    char *file = cw_text("%s/" CW_DESCRIPTION, path);
    Cwpb__Run *run = check_holds_run(path, folder, problem)
                         ? cw_read_sealed(file, &cwpb__run__descriptor, problem)
                         : NULL;
    if (run && !(run->end >= 0 && run->checkpoint_every > 0)) {
        cw_note_problem(problem, CW_BAD_INPUT, "%s is damaged: it holds an impossible time", file);
        cw_unpacked_free(run);
        run = NULL;
    }
    free(file);
    close(folder);
    return run;
}

bool cw_folder_open(cw_folder *folder, const char *path, cw_problem *problem)
{
    *folder = (cw_folder){.path = cw_text("%s", path), .lock = lock(path, problem)};
    if (folder->lock < 0 || !check_holds_run(path, folder->lock, problem) ||
        !cw_claim_take(&folder->claim, folder->lock, path, problem))
        return false;
    unlinkat(folder->lock, CW_MIRROR_MARK, 0);
    folder->run = cw_folder_read_run(path, problem);
    return folder->run && cw_folder_verify(folder, problem);
}

bool cw_folder_update(cw_folder *folder, cw_problem *problem)
{
    char *path = cw_text("%s/" CW_DESCRIPTION, folder->path);
    bool written = cw_write_sealed(path, &folder->run->base, !folder->temporary, problem) &&
                   (folder->temporary || cw_check_write(cw_sync_path(folder->path), path, problem));
    free(path);
    return written;
}

void cw_folder_discard(cw_folder *folder)
{
    clear(folder->path);
    unlinkat(folder->lock, UNFINISHED, 0);
    cw_claim_drop(&folder->claim, folder->lock);
    unlinkat(folder->lock, CW_CLAIM_LOCK, 0);
    if (folder->is_new)
        rmdir(folder->path);
    free(folder->path);
    folder->path = NULL;
}

void cw_folder_close(cw_folder *folder)
{
    cw_claim_drop(&folder->claim, folder->lock);
    if (folder->lock >= 0)
        close(folder->lock);
    cw_unpacked_free(folder->run);
    free(folder->path);
    *folder = (cw_folder){.lock = -1};
}
