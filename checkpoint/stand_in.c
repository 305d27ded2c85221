/* checkpoint/stand_in.c: finding room on this machine, and copying to and from it. */
#include "checkpoint/stand_in.h"

#include "checkpoint/files.h"
#include "platform/filesystem.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <unistd.h>

static bool needs_stand_in(const char *path)
{
    char *copy = cw_text("%s", path);
    bool shared = cw_sharing_of(dirname(copy)) != CW_UNSHARED;
    free(copy);
    return shared;
}

static int write_piece(void *file, const char *data, size_t size)
{
    return cw_write_all(*(int *)file, data, size);
}

/* A diskless node has TMPDIR and /tmp on the network too. */
static char *make_local_file(int *file)
{
    const char *const folders[] = {getenv("TMPDIR"), "/tmp", "/dev/shm"};
    for (size_t i = 0; i < sizeof folders / sizeof *folders; i++) {
        if (!folders[i] || !*folders[i] || cw_sharing_of(folders[i]) != CW_UNSHARED)
            continue;
        char *name = cw_text("%s/cwarp-lmdb-XXXXXX", folders[i]);
        if ((*file = mkostemp(name, O_CLOEXEC)) >= 0)
            return name;
        free(name);
    }
    return NULL;
}

char *cw_stand_in_open(const char *path, bool filled, int *stand_in, cw_problem *problem)
{
    *stand_in = -1;
    if (!needs_stand_in(path))
        return cw_text("%s", path);
    char *name = make_local_file(stand_in);
    if (!name) {
        cw_note_problem(problem, CW_FAILED,
                        "%s is on a network file system, where LMDB isn't safe: set TMPDIR to a "
                        "folder on this machine's own disk",
                        path);
        return NULL;
    }
    int error = filled ? cw_scan_file(path, UINT64_MAX, write_piece, stand_in) : 0;
    if (!error)
        return name;
    cw_note_problem(problem, CW_FAILED, "can't copy %s to %s: %s", path, name, strerror(error));
    unlink(name);
    free(name);
    return NULL;
}

bool cw_stand_in_store(int stand_in, const char *path, cw_problem *problem)
{
    int file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
    if (file < 0)
        return cw_check_write(errno, path, problem);
    char *source = cw_text("/proc/self/fd/%d", stand_in);
    int error = cw_scan_file(source, UINT64_MAX, write_piece, &file);
    free(source);
    if (!error && fsync(file) != 0)
        error = errno;
    if (close(file) != 0 && !error)
        error = errno;
    return cw_check_write(error, path, problem);
}
