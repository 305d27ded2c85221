/* cli/files.c: whole files, folders and paths. */
#include "files.h"

#include "console.h"
#include "text.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <libgen.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int read_open_file(int descriptor, contents *file)
{
    *file = (contents){0};
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return errno;
    if (!S_ISREG(status.st_mode))
        return S_ISDIR(status.st_mode) ? EISDIR : EINVAL;
    if (status.st_size > (off_t)MAX_FILE_MIB << 20)
        return EFBIG;

    size_t size = (size_t)status.st_size;
    file->data = cw_zeroed(size + 1, 1);
    while (file->size < size) {
        ssize_t got = read(descriptor, file->data + file->size, size - file->size);
        if (got > 0) {
            file->size += (size_t)got;
        } else if (got == 0) {
            break;
        } else if (errno != EINTR) {
            int error = errno;
            free(file->data);
            *file = (contents){0};
            return error;
        }
    }
    return 0;
}

int read_file(const char *path, contents *file)
{
    *file = (contents){0};
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK); /* a FIFO must not hang us */
    if (descriptor < 0)
        return errno;
    int error = read_open_file(descriptor, file);
    close(descriptor);
    return error;
}

int write_all(int descriptor, const void *data, size_t size)
{
    const char *rest = data;
    while (size > 0) {
        ssize_t written = write(descriptor, rest, size);
        if (written >= 0) {
            rest += written;
            size -= (size_t)written;
        } else if (errno == EAGAIN) {
            poll(&(struct pollfd){.fd = descriptor, .events = POLLOUT}, 1, -1);
        } else if (errno != EINTR) {
            return errno;
        }
    }
    return 0;
}

int write_file(const char *path, int flags, const void *data, size_t size)
{
    int descriptor = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | O_NOCTTY | flags, 0666);
    if (descriptor < 0)
        return errno;
    int error = write_all(descriptor, data, size);
    if (close(descriptor) != 0 && !error)
        error = errno;
    return error;
}

int make_folders(const char *path)
{
    char *partial = format("%s/", path);
    for (char *slash = strchr(partial + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(partial, 0700) != 0 && errno != EEXIST)
            return errno;
        *slash = '/';
    }
    return 0;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status, (void)type, (void)place;
    (void)remove(path);
    return 0;
}

void remove_tree(const char *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}

bool same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

const char *file_identity(const char *path)
{
    const char *real = path ? keep(realpath(path, NULL)) : NULL;
    struct stat file;
    if (!real || stat(real, &file) != 0)
        return "";
    return format("%s %lld %lld.%09ld", real, (long long)file.st_size,
                  (long long)file.st_mtim.tv_sec, file.st_mtim.tv_nsec);
}

const char *folder_of(const char *path)
{
    return dirname(format("%s", path));
}

const char *as_operand(const char *path)
{
    return *path == '-' || *path == '@' ? format("./%s", path) : path;
}

const char *own_executable(void)
{
    const char *path = keep(realpath("/proc/self/exe", NULL));
    if (!path) {
        complain("can't find its own files through /proc/self/exe: %s", strerror(errno));
        _exit(CW_FAILED);
    }
    return path;
}

const char *installed_path(const char *relative)
{
    return format("%s/%s", folder_of(folder_of(own_executable())), relative);
}
