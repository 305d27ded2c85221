/* tests/fuzz/harness.c: a target's seeds, verdicts and scratch files. */
#include "harness.h"

#include "checkpoint/files.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

fuzz_harness harness;

_Noreturn void fuzz_fail(const char *file, int line, const char *condition)
{
    fprintf(stderr, "%s:%d: this doesn't hold: %s\n", file, line, condition);
    abort();
}

static void add_seed(const void *data, size_t size, bool is_valid)
{
    CW_PUSH(harness.seeds) = (fuzz_example){{cw_text_copy(data, size), size, size}, is_valid};
}

void fuzz_seed(const void *data, size_t size)
{
    add_seed(data, size, true);
}

void fuzz_seed_text(const char *text)
{
    add_seed(text, strlen(text), true);
}

void fuzz_seed_bad(const void *data, size_t size)
{
    add_seed(data, size, false);
}

cw_bytes fuzz_read_source(const char *path)
{
    cw_bytes bytes;
    char *whole = cw_text("%s/%s", SOURCE_DIR, path);
    FUZZ_REQUIRE(cw_read_file(whole, &bytes) == 0);
    free(whole);
    return bytes;
}

int fuzz_verdict(bool accepted)
{
    harness.accepted += accepted;
    harness.refused += !accepted;
    return 0;
}

bool fuzz_try(const cw_bytes *input)
{
    uint64_t before = harness.accepted;
    uint8_t *copy = cw_allocate(input->count);
    cw_copy(copy, input->at, input->count);
    LLVMFuzzerTestOneInput(copy, input->count);
    free(copy);
    return harness.accepted > before;
}

void fuzz_print_counts(void)
{
    fprintf(stderr, "%llu inputs were accepted and %llu refused\n",
            (unsigned long long)harness.accepted, (unsigned long long)harness.refused);
}

static char *folder;
static pid_t folder_owner;

static void remove_folder(void)
{
    if (getpid() == folder_owner)
        cw_remove_tree(folder);
}

const char *fuzz_folder(void)
{
    if (!folder) {
        const char *parent = getenv("TMPDIR");
        folder = cw_text("%s/cwarp-fuzz-XXXXXX", parent && *parent ? parent : "/tmp");
        folder_owner = getpid();
        FUZZ_REQUIRE(mkdtemp(folder) != NULL);
        FUZZ_REQUIRE(atexit(remove_folder) == 0);
    }
    return folder;
}

const char *fuzz_write(const char *name, const void *data, size_t size)
{
    static char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", fuzz_folder(), name);
    cw_make_parents(path);
    unlink(path); /* ext4 syncs a file that is truncated and written again */
    int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    FUZZ_REQUIRE(file >= 0 && cw_write_all(file, data, size) == 0);
    close(file);
    return path;
}
