/* checkpoint/claim.c: a lock that the server knows of, or else a file made exclusively. */
#include "checkpoint/claim.h"

#include "checkpoint/files.h"
#include "platform/filesystem.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/utsname.h>
#include <unistd.h>

/* Returns 0 or an errno. */
static int take_lock(cw_claim *claim, int folder)
{
    int file = openat(folder, CW_CLAIM_LOCK, O_RDWR | O_CREAT | O_CLOEXEC, 0644);
    if (file < 0)
        return ENOLCK;
    if (fcntl(file, F_OFD_SETLK, &(struct flock){.l_type = F_WRLCK}) == 0) {
        *claim = (cw_claim){CW_CLAIMED_BY_LOCK, file};
        return 0;
    }
    int error = errno;
    close(file);
    return error;
}

/* Returns 0 or an errno. */
static int write_holder(const char *holder, const char *machine)
{
    int file = open(holder, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0644);
    if (file < 0)
        return errno;
    int error = cw_write_all(file, machine, strlen(machine));
    if (close(file) != 0 && !error)
        error = errno;
    if (error)
        unlink(holder);
    return error;
}

/* A holder on this machine has died, since the caller has the folder's lock. */
static bool check_holder(const char *holder, const char *machine, const char *path,
                         cw_problem *problem)
{
    cw_bytes named;
    if (cw_read_file(holder, &named) != 0)
        return true;
    if (strcmp(named.at, machine) == 0)
        unlink(holder);
    else
        cw_note_problem(problem, CW_BAD_INPUT,
                        "the folder %s is in use by a run on %.64s, as far as its file system can "
                        "tell without shared locks. If that run has ended, remove %s",
                        path, *named.at ? named.at : "another machine", holder);
    free(named.at);
    return !problem->text;
}

bool cw_claim_take(cw_claim *claim, int folder, const char *path, cw_problem *problem)
{
    cw_sharing sharing = cw_sharing_of(path);
    if (sharing == CW_UNSHARED)
        return true;
    int error = sharing == CW_SHARED ? take_lock(claim, folder) : ENOLCK;
    if (error == EAGAIN || error == EACCES)
        return CW_RAISE(problem, CW_BAD_INPUT,
                        "the folder %s is in use by a run on another machine. If that machine has "
                        "died, the file server frees the folder within minutes",
                        path);
    struct utsname machine;
    uname(&machine);
    char *holder = cw_text("%s/" CW_CLAIM_HOLDER, path);
    /* Even with a lock: the holder's machine may have mounted the folder otherwise. */
    if (check_holder(holder, machine.nodename, path, problem) && error) {
        if ((error = write_holder(holder, machine.nodename)))
            cw_note_problem(problem, CW_BAD_INPUT, "can't use the folder %s: %s", path,
                            error == EEXIST ? "it is in use by another run" : strerror(error));
        else
            claim->kind = CW_CLAIMED_BY_NAME;
    }
    free(holder);
    return !problem->text;
}

void cw_claim_drop(cw_claim *claim, int folder)
{
    if (claim->kind == CW_CLAIMED_BY_LOCK)
        close(claim->lock);
    else if (claim->kind == CW_CLAIMED_BY_NAME)
        unlinkat(folder, CW_CLAIM_HOLDER, 0);
    *claim = (cw_claim){0};
}
