/* Preloaded, it makes every folder named "nfs" look like a mount of NFS, seen from the machine
 * NFS_CLIENT. With NFS_NO_LOCKS the server has no lock manager. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <sys/vfs.h>
#include <unistd.h>

/* cwarp is built with 64-bit file offsets. */
int nfs_statfs(const char *path, struct statfs *system) __asm__("statfs64");
int nfs_fcntl(int file, int command, ...) __asm__("fcntl64");
int nfs_flock(int file, int operation) __asm__("flock");
int nfs_uname(struct utsname *names) __asm__("uname");

static int is_on_nfs(const char *path)
{
    char real[PATH_MAX];
    char folder[PATH_MAX + 1];
    (void)snprintf(folder, sizeof folder, "%s/", realpath(path, real) ? real : path);
    return strstr(folder, "/nfs/") != NULL;
}

int nfs_statfs(const char *path, struct statfs *system)
{
    int status = (int)syscall(SYS_statfs, path, system);
    if (is_on_nfs(path))
        system->f_type = 0x6969;
    return status;
}

int nfs_uname(struct utsname *names)
{
    int status = (int)syscall(SYS_uname, names);
    (void)snprintf(names->nodename, sizeof names->nodename, "%s", getenv("NFS_CLIENT"));
    return status;
}

/* No other client hears of a lock on a folder. */
int nfs_flock(int file, int operation)
{
    (void)file, (void)operation;
    return 0;
}

int nfs_fcntl(int file, int command, ...)
{
    va_list rest;
    va_start(rest, command);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    if (command != F_OFD_SETLK || !getenv("NFS_NO_LOCKS"))
        return (int)syscall(SYS_fcntl, file, command, argument);
    errno = ENOLCK;
    return -1;
}

int mdb_env_open(void *environment, const char *path, unsigned flags, mode_t mode)
{
    int (*real)(void *, const char *, unsigned, mode_t);
    *(void **)&real = dlsym(RTLD_NEXT, "mdb_env_open");
    return is_on_nfs(path) ? ESTALE : real(environment, path, flags, mode);
}
