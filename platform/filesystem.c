/* platform/filesystem.c: telling network file systems by their type and their mount options. */
#include "platform/filesystem.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>

static const struct {
    uint32_t type; /* from statfs */
    cw_sharing sharing;
} networked[] = {
    {0x00006969, CW_SHARED},          /* NFS */
    {0x0BD00BD0, CW_SHARED},          /* Lustre */
    {0x47504653, CW_SHARED},          /* GPFS */
    {0x00C36400, CW_SHARED},          /* Ceph */
    {0xFF534D42, CW_SHARED},          /* CIFS */
    {0xFE534D42, CW_SHARED},          /* SMB 2 and 3 */
    {0x19830326, CW_SHARED_LOCKLESS}, /* BeeGFS */
    {0xAAD7AAEA, CW_SHARED_LOCKLESS}, /* PanFS */
    {0x5346414F, CW_SHARED_LOCKLESS}, /* OpenAFS */
    {0x6B414653, CW_SHARED_LOCKLESS}, /* the kernel's AFS */
    {0x01021997, CW_SHARED_LOCKLESS}, /* 9P */
    {0x65735546, CW_SHARED_LOCKLESS}, /* FUSE: sshfs, GlusterFS and others */
};

/* With these options a lock is granted without asking the server. NFS's nolock shows as the first.
 */
static bool keeps_locks_local(const char *mount)
{
    static const char *const options[] = {",local_lock=all", ",local_lock=posix", ",localflock",
                                          ",nobrl"};
    for (size_t i = 0; i < sizeof options / sizeof *options; i++)
        if (strstr(mount, options[i]))
            return true;
    return false;
}

static bool has_local_locks(const char *path)
{
    struct stat file;
    FILE *mounts = stat(path, &file) == 0 ? fopen("/proc/self/mountinfo", "re") : NULL;
    if (!mounts)
        return true;
    char device[32];
    (void)snprintf(device, sizeof device, " %u:%u ", major(file.st_dev), minor(file.st_dev));
    bool local = false;
    char *mount = NULL;
    for (size_t size = 0; !local && getline(&mount, &size, mounts) > 0;)
        local = strstr(mount, device) && keeps_locks_local(mount);
    free(mount);
    (void)fclose(mounts);
    return local;
}

cw_sharing cw_sharing_of(const char *path)
{
    struct statfs system;
    if (statfs(path, &system) != 0)
        return CW_UNSHARED;
    for (size_t i = 0; i < sizeof networked / sizeof *networked; i++)
        if (networked[i].type == (uint32_t)system.f_type)
            return has_local_locks(path) ? CW_SHARED_LOCKLESS : networked[i].sharing;
    return CW_UNSHARED;
}
