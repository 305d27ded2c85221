/* platform/filesystem.h: whether other machines may have a hand in a folder. */
#ifndef CW_PLATFORM_FILESYSTEM_H
#define CW_PLATFORM_FILESYSTEM_H

typedef enum cw_sharing {
    CW_UNSHARED,
    CW_SHARED,         /* over a network, and so are the locks of fcntl */
    CW_SHARED_LOCKLESS /* over a network, but a lock may be known to this machine alone */
} cw_sharing;

/* Of the file system that holds `path`; CW_UNSHARED if there is no such file. */
cw_sharing cw_sharing_of(const char *path);

#endif
