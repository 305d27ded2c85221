/* runtime/hosts/lodging.c: making, claiming and removing an agent's folders. */
#include "runtime/hosts/lodging.h"

#include "checkpoint/files.h"
#include "platform/linux.h"
#include "runtime/folder.h"
#include "runtime/model/description.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define WORK "cwarp-host-"

/* Returns text to free. */
static char *scratch_or(const char *usual)
{
    const char *chosen = getenv("TMPDIR");
    return cw_absolute_path(chosen && *chosen ? chosen : usual);
}

/* Locks a folder that is ours alone, and returns the descriptor; or -1 and errno. */
static int claim(const char *path)
{
    int folder = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (folder < 0)
        return -1;
    struct stat status;
    int error = 0;
    if (flock(folder, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        error = EBUSY;
    else if (lstat(path, &status) != 0) /* its last holder has removed it */
        error = errno;
    else if (status.st_uid != geteuid() || (status.st_mode & (S_IRWXG | S_IRWXO)))
        error = EACCES;
    if (!error)
        return folder;
    close(folder);
    errno = error;
    return -1;
}

static bool is_mirror(int folder)
{
    return faccessat(folder, CW_MIRROR_MARK, F_OK, 0) == 0;
}

static void remove_unless_in_use(const char *path, bool only_if_mirror)
{
    int lock = claim(path);
    if (lock < 0)
        return;
    if (!only_if_mirror || is_mirror(lock))
        cw_remove_tree(path);
    close(lock);
}

static void remove_abandoned(const char *stem)
{
    char *pattern = cw_text("%s??????", stem);
    glob_t found = {0};
    glob(pattern, GLOB_NOSORT, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc; i++)
        remove_unless_in_use(found.gl_pathv[i], false);
    globfree(&found);
    free(pattern);
}

bool cw_lodging_create(cw_lodging *lodging, uint64_t mirror, cw_problem *problem)
{
    char *lasting = scratch_or("/var/tmp"); /* which, unlike /tmp, outlives a reboot */
    char *scratch = scratch_or("/tmp");
    *lodging = (cw_lodging){.lock = -1,
                            .mirror = cw_text("%s/cwarp-mirror-%u-%016llx", lasting, geteuid(),
                                              (unsigned long long)mirror)};
    /* Machines may share a TMPDIR, but don't see each other's locks on its folders. */
    char *stem = cw_text("%s/" WORK "%s-", scratch, cw_this_machine().text);
    remove_abandoned(stem);
    bool made;
    do { /* another agent may take it for abandoned before it is locked */
        free(lodging->work);
        lodging->work = cw_text("%sXXXXXX", stem);
        made = mkdtemp(lodging->work) != NULL;
    } while (made && (lodging->lock = claim(lodging->work)) < 0 &&
             (errno == EBUSY || errno == ENOENT));
    if (lodging->lock < 0)
        cw_note_problem(problem, CW_FAILED, "can't make a private folder in %s: %s; set TMPDIR",
                        scratch, strerror(errno));
    free(stem);
    free(scratch);
    free(lasting);
    return lodging->lock >= 0;
}

void cw_lodging_destroy(cw_lodging *lodging, bool drop_mirror)
{
    if (lodging->work && lodging->lock >= 0) {
        cw_remove_tree(lodging->work);
        close(lodging->lock);
    }
    if (lodging->mirror && drop_mirror)
        remove_unless_in_use(lodging->mirror, true);
    free(lodging->work);
    free(lodging->mirror);
    *lodging = (cw_lodging){0};
}

int cw_mirror_lock(const char *path, cw_problem *problem)
{
    bool is_new = mkdir(path, S_IRWXU) == 0;
    int lock = is_new || errno == EEXIST ? claim(path) : -1;
    if (lock >= 0 && is_new)
        close(openat(lock, CW_MIRROR_MARK, O_WRONLY | O_CREAT | O_CLOEXEC, S_IRUSR));
    if (lock < 0)
        cw_note_problem(problem, CW_FAILED, "can't use the folder %s: %s", path, strerror(errno));
    else if (!is_mirror(lock))
        cw_note_problem(problem, CW_FAILED, "its copy in %s has been resumed there", path);
    return lock;
}
