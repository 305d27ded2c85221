/* checkpoint/files.c: POSIX files, with XXH3 for checksums. */
#include "checkpoint/files.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

enum { PIECE = 1 << 16 };

int cw_write_all(int file, const void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t written = write(file, (const char *)data + done, size - done);
        if (written < 0 && errno != EINTR)
            return errno;
        done += written > 0 ? (size_t)written : 0;
    }
    return 0;
}

int cw_scan_file(const char *path, uint64_t most,
                 int (*visit)(void *context, const char *data, size_t size), void *context)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return errno;
    char *piece = cw_allocate(PIECE);
    int error = 0;
    while (most && !error) {
        ssize_t got = read(file, piece, most < PIECE ? most : PIECE);
        if (got == 0)
            break;
        if (got < 0) {
            error = errno == EINTR ? 0 : errno;
            continue;
        }
        most -= (uint64_t)got;
        error = visit(context, piece, (size_t)got);
    }
    free(piece);
    close(file);
    return error;
}

static int gather(void *context, const char *data, size_t size)
{
    cw_bytes *bytes = context;
    if (bytes->count + size > CW_MAX_FILE)
        return EFBIG;
    if (bytes->count + size >= bytes->capacity) {
        size_t capacity = 2 * (bytes->count + size);
        char *grown = realloc(bytes->at, capacity);
        if (!grown)
            return ENOMEM;
        bytes->at = grown;
        bytes->capacity = capacity;
    }
    cw_append(bytes, data, size);
    return 0;
}

int cw_read_file(const char *path, cw_bytes *bytes)
{
    struct stat about;
    off_t size = stat(path, &about) == 0 && S_ISREG(about.st_mode) ? about.st_size : 0;
    *bytes = (cw_bytes){0};
    if (size > (off_t)CW_MAX_FILE)
        return EFBIG;
    if (!(bytes->at = malloc((size_t)size + 1)))
        return ENOMEM;
    bytes->capacity = (size_t)size + 1;
    int error = cw_scan_file(path, UINT64_MAX, gather, bytes);
    if (error)
        CW_RELEASE(*bytes);
    else
        bytes->at[bytes->count] = '\0';
    return error;
}

const char *cw_read_failure(int error)
{
    return error == EFBIG ? "it is over the limit of 1 GiB" : strerror(error);
}

bool cw_check_read(int error, const char *path, cw_problem *problem)
{
    return !error ||
           CW_RAISE(problem, CW_BAD_INPUT, "can't read %s: %s", path, cw_read_failure(error));
}

typedef struct summing {
    XXH3_state_t *state;
    uint64_t size;
} summing;

static int add_to_sum(void *context, const char *data, size_t size)
{
    summing *sum = context;
    sum->size += size;
    XXH3_64bits_update(sum->state, data, size);
    return 0;
}

int cw_sum_file(const char *path, cw_file_sum *sum)
{
    summing running = {XXH3_createState(), 0};
    if (!running.state)
        return ENOMEM;
    XXH3_64bits_reset(running.state);
    int error = cw_scan_file(path, UINT64_MAX, add_to_sum, &running);
    *sum = (cw_file_sum){running.size, XXH3_64bits_digest(running.state)};
    XXH3_freeState(running.state);
    return error;
}

cw_file_sum cw_sum_bytes(const void *data, size_t size)
{
    return (cw_file_sum){size, XXH3_64bits(data, size)};
}

int cw_sync_path(const char *path)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return errno;
    int error = fsync(file) == 0 || errno == EINVAL ? 0 : errno; /* some folders can't be synced */
    close(file);
    return error;
}

bool cw_check_write(int error, const char *path, cw_problem *problem)
{
    return !error || CW_RAISE(problem, CW_FAILED, "can't write %s: %s", path, strerror(error));
}

static int replace_file(const char *path, const void *data, size_t size, bool durable, mode_t mode)
{
    char *draft = cw_text("%s.new", path);
    unlink(draft); /* one that was left behind would keep its mode */
    int file = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    int error = file < 0 ? errno : cw_write_all(file, data, size);
    if (!error && durable && fsync(file) != 0)
        error = errno;
    if (file >= 0 && close(file) != 0 && !error)
        error = errno;
    if (!error && rename(draft, path) != 0)
        error = errno;
    if (error)
        unlink(draft);
    free(draft);
    return error;
}

bool cw_write_file(const char *path, const void *data, size_t size, bool durable,
                   cw_problem *problem)
{
    return cw_check_write(replace_file(path, data, size, durable, 0644), path, problem);
}

bool cw_write_private_file(const char *path, const void *data, size_t size, cw_problem *problem)
{
    return cw_check_write(replace_file(path, data, size, false, 0600), path, problem);
}

bool cw_verify_file(const char *path, cw_file_sum expected, cw_problem *problem)
{
    cw_file_sum found = {0};
    if (!cw_check_read(cw_sum_file(path, &found), path, problem))
        return false;
    if (found.size != expected.size)
        return CW_RAISE(problem, CW_BAD_INPUT,
                        "%s is truncated or changed: it has %llu bytes instead of %llu", path,
                        (unsigned long long)found.size, (unsigned long long)expected.size);
    return found.checksum == expected.checksum ||
           CW_RAISE(problem, CW_BAD_INPUT, "%s is damaged or changed: its checksum is wrong", path);
}

void cw_make_parents(char *path)
{
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0777); /* a failure shows when the next step fails */
        *slash = '/';
    }
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status, (void)type, (void)place;
    (void)remove(path);
    return 0;
}

void cw_remove_tree(const char *path)
{
    nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}
