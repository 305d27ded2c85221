/* cli/cache.c: compiled models, kept between runs. The folder holds:
 *
 *     RECIPE.inputs   the paths that the recipe last read, each ending with a NUL
 *     KEY.so          the object made from exactly the contents that KEY hashes, then its checksum
 *     KEY.jar         the same for a Java model; a reader of jars skips what follows one
 *     cwarp-work-*    a compilation under way
 *
 * Invariant: a file appears whole or not at all, and an object's name says all about it. So a
 * stale or damaged list can only cause a miss, and processes need not take turns. An object in
 * use has a shared lock, which eviction respects. */
#include "cache.h"

#include "console.h"
#include "files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>
#include <xxhash.h>

#define LIST_EXTENSION ".inputs"
#define WORK_PREFIX "cwarp-work-"
#define HASH_DIGITS 32
#define ABANDONED_SECONDS (24 * 60 * 60)

static double seconds_of(struct timespec time)
{
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

/* ---- The folder ---- */

static const char *chosen_folder(void)
{
    const char *caches = variable("XDG_CACHE_HOME");
    if (variable("CWARP_CACHE"))
        return variable("CWARP_CACHE");
    if (caches && *caches == '/') /* its specification says to ignore a relative one */
        return format("%s/cwarp", caches);
    return variable("HOME") ? format("%s/.cache/cwarp", variable("HOME")) : NULL;
}

/* The cache holds code that will run as this user, so nobody else may have a hand in it. */
static const char *distrust(const struct stat *status)
{
    if (status->st_uid != geteuid())
        return "another user owns it";
    return status->st_mode & (S_IWGRP | S_IWOTH) ? "other users can write to it" : NULL;
}

/* NULL if `folder`, a real path, is fit to be the cache. */
static const char *folder_problem(const char *folder)
{
    struct stat status;
    if (stat(folder, &status) != 0)
        return strerror(errno);
    if (!S_ISDIR(status.st_mode))
        return strerror(ENOTDIR);
    if (distrust(&status))
        return distrust(&status);
    if (access(folder, R_OK | W_OK | X_OK) != 0)
        return strerror(errno);
    for (const char *above = folder; strcmp(above, "/") != 0;) {
        above = folder_of(above);
        if (stat(above, &status) == 0 && (status.st_mode & (S_IWOTH | S_ISVTX)) == S_IWOTH)
            return format("other users can replace it, through %s", above);
    }
    return NULL;
}

static void do_without(cache *store, const char *folder, const char *problem)
{
    warn_user("not using the cache %s: %s. Set CWARP_CACHE to a private folder", folder, problem);
    store->folder = NULL;
}

void cache_open(cache *store, const char *extension)
{
    *store = CLOSED_CACHE;
    store->extension = extension;
    const char *folder = chosen_folder();
    if (!folder)
        return;
    int error = make_folders(folder);
    store->folder = error ? NULL : keep(realpath(folder, NULL));
    const char *problem =
        store->folder ? folder_problem(store->folder) : strerror(error ? error : errno);
    if (problem)
        do_without(store, folder, problem);
}

const char *cache_work_folder(cache *store)
{
    if (!store->work && store->folder) {
        store->work = mkdtemp(format("%s/" WORK_PREFIX "XXXXXX", store->folder));
        if (!store->work)
            do_without(store, store->folder, strerror(errno));
    }
    if (!store->work) {
        const char *temporary = variable("TMPDIR") ? variable("TMPDIR") : "/tmp";
        const char *made = mkdtemp(format("%s/" WORK_PREFIX "XXXXXX", temporary));
        store->work = made ? keep(realpath(made, NULL)) : NULL;
        if (!store->work)
            complain("can't make a folder to compile in, in %s: %s", temporary, strerror(errno));
    }
    return store->work;
}

static void remove_work_folder(cache *store)
{
    if (store->work)
        remove_tree(store->work);
    store->work = NULL;
}

void cache_close(cache *store)
{
    remove_work_folder(store);
    if (store->held >= 0)
        close(store->held);
    *store = CLOSED_CACHE;
}

/* ---- Keys ---- */

static const char *hash_of(const void *data, size_t size)
{
    XXH128_hash_t hash = XXH3_128bits(data, size);
    return format("%016" PRIx64 "%016" PRIx64, hash.high64, hash.low64);
}

/* The words end to end, each with its NUL. */
static contents packed(const words *list)
{
    contents all = {0};
    for (size_t i = 0; i < list->count; i++)
        all.size += strlen(list->items[i]) + 1;
    char *end = all.data = keep(cw_allocate(all.size + 1));
    for (size_t i = 0; i < list->count; i++)
        end = stpcpy(end, list->items[i]) + 1;
    return all;
}

static const char *hash_of_words(const words *list)
{
    contents all = packed(list);
    return hash_of(all.data, all.size);
}

/* NULL unless `input` is a listing. */
static const char *listed_ending(const char *input)
{
    const char *name = strrchr(input, '/');
    return name && name[1] == '*' && access(input, F_OK) != 0 ? name + 2 : NULL;
}

static const char *hash_of_listing(const char *folder, const char *ending)
{
    words names = {0};
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, NULL, alphasort);
    for (int i = 0; i < count; i++) {
        if (*entries[i]->d_name != '.' && ends_with(entries[i]->d_name, ending))
            words_add(&names, format("%s", entries[i]->d_name));
        free(entries[i]);
    }
    free(entries);
    return hash_of_words(&names);
}

static const char *hash_of_input(const char *input)
{
    const char *ending = listed_ending(input);
    if (ending)
        return hash_of_listing(folder_of(input), ending);
    contents file;
    if (read_file(input, &file) != 0)
        return NULL;
    const char *hash = hash_of(file.data, file.size);
    free(file.data);
    return hash;
}

bool cache_read_inputs(const char *path, words *inputs)
{
    contents list;
    if (read_file(path, &list) != 0)
        return false;
    keep(list.data);
    for (size_t at = 0; at < list.size; at += strlen(list.data + at) + 1)
        words_add(inputs, list.data + at);
    return true;
}

bool cache_inputs_older(const words *inputs, const char *marker)
{
    struct stat mark;
    if (stat(marker, &mark) != 0)
        return false;
    for (size_t i = 0; i < inputs->count; i++) {
        const char *input = inputs->items[i];
        struct stat status;
        if (stat(listed_ending(input) ? folder_of(input) : input, &status) == 0 &&
            seconds_of(status.st_ctim) >= seconds_of(mark.st_ctim))
            return false;
    }
    return true;
}

const char *cache_key(const words *recipe, const words *inputs)
{
    words parts = {0};
    words_add(&parts, hash_of_words(recipe));
    for (size_t i = 0; i < inputs->count; i++) {
        const char *hash = hash_of_input(inputs->items[i]);
        if (!hash)
            return NULL;
        words_add(&parts, inputs->items[i]);
        words_add(&parts, hash);
    }
    return hash_of_words(&parts);
}

static const char *list_path(const cache *store, const words *recipe)
{
    return format("%s/%s" LIST_EXTENSION, store->folder, hash_of_words(recipe));
}

static const char *object_path(const cache *store, const char *key)
{
    return format("%s/%s%s", store->folder, key, store->extension);
}

/* ---- Finding ---- */

static bool is_intact(int descriptor)
{
    contents file;
    if (read_open_file(descriptor, &file) != 0)
        return false;
    size_t size = file.size - HASH_DIGITS;
    bool intact =
        file.size > HASH_DIGITS && strcmp(hash_of(file.data, size), file.data + size) == 0;
    free(file.data);
    return intact;
}

/* Locks the object at `path` and marks it as used, if it is there and sound. */
static bool hold(cache *store, const char *path)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (descriptor < 0)
        return false;
    flock(descriptor, LOCK_SH);
    struct stat status;
    bool present = fstat(descriptor, &status) == 0 && status.st_nlink > 0; /* not just evicted */
    if (present && !distrust(&status) && is_intact(descriptor)) {
        futimens(descriptor, NULL);
        store->held = descriptor;
        return true;
    }
    if (present)
        unlink(path); /* to make room for a sound one */
    close(descriptor);
    return false;
}

const char *cache_find(cache *store, const words *recipe)
{
    words inputs = {0};
    if (!store->folder || !cache_read_inputs(list_path(store, recipe), &inputs))
        return NULL;
    const char *key = cache_key(recipe, &inputs);
    if (!key || !hold(store, object_path(store, key)))
        return NULL;
    utimensat(AT_FDCWD, list_path(store, recipe), NULL, 0);
    store->inputs = inputs;
    return object_path(store, key);
}

/* ---- Evicting ---- */

typedef struct entry {
    const char *path;
    double used; /* when, in seconds */
    off_t size;
} entry;

/* CWARP_CACHE may name a folder that holds other things too. */
static int is_ours(const struct dirent *file)
{
    const char *name = file->d_name;
    if (starts_with(name, WORK_PREFIX))
        return true;
    return strspn(name, "0123456789abcdef") == HASH_DIGITS &&
           (strcmp(name + HASH_DIGITS, CACHED_OBJECT) == 0 ||
            strcmp(name + HASH_DIGITS, CACHED_JAR) == 0 ||
            strcmp(name + HASH_DIGITS, LIST_EXTENSION) == 0);
}

static int latest_first(const void *a, const void *b)
{
    double first = ((const entry *)a)->used;
    double second = ((const entry *)b)->used;
    return (first < second) - (first > second);
}

static void remove_unless_held(const char *path)
{
    int descriptor = open(path, O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (descriptor < 0)
        return;
    if (flock(descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK)
        unlink(path);
    close(descriptor);
}

/* Keeps the files used most recently, as far as the bounds allow. */
static void evict(const cache *store)
{
    struct dirent **names = NULL;
    int found = scandir(store->folder, &names, is_ours, NULL);
    if (found < 0)
        return;
    entry *entries = cw_zeroed((size_t)found + 1, sizeof *entries);
    size_t count = 0;
    for (int i = 0; i < found; i++) {
        const char *path = format("%s/%s", store->folder, names[i]->d_name);
        bool is_work = starts_with(names[i]->d_name, WORK_PREFIX);
        free(names[i]);
        struct stat status;
        if (lstat(path, &status) != 0)
            continue;
        double used = seconds_of(status.st_mtim);
        if (!is_work)
            entries[count++] = (entry){path, used, status.st_size};
        else if ((double)time(NULL) - used > ABANDONED_SECONDS)
            remove_tree(path);
    }
    free(names);

    qsort(entries, count, sizeof *entries, latest_first);
    off_t total = 0;
    for (size_t i = 0; i < count; i++) {
        total += entries[i].size;
        if (i >= CACHE_MAX_FILES || total > (off_t)CACHE_MAX_MIB << 20)
            remove_unless_held(entries[i].path);
    }
    free(entries);
}

/* ---- Storing ---- */

/* The loader ignores what follows an object, but crashes on one that a power cut left short. */
static bool append_checksum(const char *object)
{
    contents file;
    if (read_file(object, &file) != 0)
        return false;
    const char *checksum = hash_of(file.data, file.size);
    free(file.data);
    return write_file(object, O_APPEND, checksum, HASH_DIGITS) == 0;
}

const char *cache_store(cache *store, const words *recipe, const words *inputs, const char *key,
                        const char *object)
{
    if (!store->folder || !append_checksum(object) || chmod(object, 0700) != 0)
        return object;
    /* Unlike rename, link leaves alone an equal object that another process already holds. */
    const char *stored = object_path(store, key);
    if ((link(object, stored) != 0 && errno != EEXIST) || !hold(store, stored))
        return object;

    const char *draft = format("%s/list", store->work);
    contents list = packed(inputs);
    if (write_file(draft, O_TRUNC, list.data, list.size) == 0)
        (void)rename(draft, list_path(store, recipe));
    remove_work_folder(store);
    evict(store);
    return stored;
}
