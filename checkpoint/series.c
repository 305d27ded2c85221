/* checkpoint/series.c: naming, committing, finding and dropping checkpoints. */
#include "checkpoint/series.h"

#include "checkpoint/seal.h"
#include "core/event.h"
#include "proto/packing.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>

#define PREFIX "checkpoint-"
#define PARTIAL ".partial"

static char *path_of(const char *dir, uint64_t checkpoint, bool partial, const char *rest)
{
    return cw_text("%s/" PREFIX "%06llu%s%s", dir, (unsigned long long)checkpoint,
                   partial ? PARTIAL : "", rest);
}

char *cw_share_path(const char *dir, uint64_t checkpoint, bool partial, uint32_t lp)
{
    char name[32];
    (void)snprintf(name, sizeof name, "/lp-%u.mdb", lp);
    return path_of(dir, checkpoint, partial, name);
}

typedef struct entry {
    uint64_t number;
    bool partial;
} entry;

typedef CW_ARRAY(entry) entries;

static entries list(const char *dir)
{
    entries found = {0};
    DIR *listing = opendir(dir);
    for (struct dirent *file; listing && (file = readdir(listing));) {
        if (strncmp(file->d_name, PREFIX, strlen(PREFIX)) != 0)
            continue;
        char *rest;
        uint64_t number = strtoull(file->d_name + strlen(PREFIX), &rest, 10);
        char *ours = path_of("", number, *rest != '\0', ""); /* near misses are the user's */
        if (number && strcmp(file->d_name, ours + 1) == 0)
            CW_PUSH(found) = (entry){number, *rest != '\0'};
        free(ours);
    }
    if (listing)
        closedir(listing);
    return found;
}

bool cw_checkpoint_begin(const char *dir, uint64_t checkpoint, cw_problem *problem)
{
    char *path = path_of(dir, checkpoint, true, "");
    cw_remove_tree(path);
    bool made = cw_check_write(mkdir(path, 0777) == 0 ? 0 : errno, path, problem);
    free(path);
    return made;
}

bool cw_checkpoint_commit(const char *dir, uint64_t checkpoint, const Cwpb__Manifest *manifest,
                          cw_problem *problem)
{
    char *manifest_path = path_of(dir, checkpoint, true, "/manifest.pb");
    char *partial = path_of(dir, checkpoint, true, "");
    char *whole = path_of(dir, checkpoint, false, "");
    bool committed = cw_write_sealed(manifest_path, &manifest->base, true, problem) &&
                     cw_check_write(cw_sync_path(partial), partial, problem) &&
                     cw_check_write(rename(partial, whole) == 0 ? 0 : errno, whole, problem) &&
                     cw_check_write(cw_sync_path(dir), dir, problem);
    free(manifest_path);
    free(partial);
    free(whole);
    return committed;
}

static void drop(const char *dir, entry old)
{
    char *whole = path_of(dir, old.number, false, "");
    char *partial = path_of(dir, old.number, true, "");
    if (!old.partial) /* so that a half-removed one is never taken for a damaged one */
        (void)rename(whole, partial);
    cw_remove_tree(partial);
    free(whole);
    free(partial);
}

void cw_checkpoints_drop(const char *dir, uint64_t keep_from, uint64_t spare)
{
    entries found = list(dir);
    for (size_t i = 0; i < found.count; i++) {
        entry old = found.at[i];
        if (old.partial || (old.number < keep_from && old.number != spare))
            drop(dir, old);
    }
    free(found.at);
}

static int compare_numbers(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left;
    uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

cw_checkpoint_numbers cw_checkpoints_list(const char *dir)
{
    entries found = list(dir);
    cw_checkpoint_numbers numbers = {0};
    for (size_t i = 0; i < found.count; i++)
        if (!found.at[i].partial)
            CW_PUSH(numbers) = found.at[i].number;
    if (numbers.count)
        qsort(numbers.at, numbers.count, sizeof *numbers.at, compare_numbers);
    free(found.at);
    return numbers;
}

uint64_t cw_checkpoint_before(const char *dir, uint64_t bound)
{
    cw_checkpoint_numbers numbers = cw_checkpoints_list(dir);
    uint64_t greatest = 0;
    for (size_t i = 0; i < numbers.count && numbers.at[i] < bound; i++)
        greatest = numbers.at[i];
    free(numbers.at);
    return greatest;
}

static bool is_kept(const char *dir, uint64_t checkpoint)
{
    cw_problem damage = {0};
    Cwpb__Manifest *manifest = cw_checkpoint_manifest(dir, checkpoint, &damage);
    bool kept = manifest && manifest->is_kept;
    cw_unpacked_free(manifest);
    cw_problem_clear(&damage);
    return kept;
}

void cw_checkpoints_thin(const char *dir, uint64_t newest, uint64_t last_good, uint32_t count)
{
    cw_checkpoints_drop(dir, 0, 0);
    cw_checkpoint_numbers numbers = cw_checkpoints_list(dir);
    uint32_t room = count - 1;
    for (size_t i = numbers.count; i-- > 0;) {
        uint64_t number = numbers.at[i];
        if (number <= last_good && room)
            room--;
        else if (number < newest && !is_kept(dir, number))
            drop(dir, (entry){number, false});
    }
    free(numbers.at);
}

/* A comparison with NaN is false, and a run would wait for such a time for ever. */
static bool has_sound_times(const Cwpb__Manifest *m)
{
    for (size_t i = 0; i < m->n_request; i++)
        if (!(m->request[i]->start >= 0 && m->request[i]->end >= m->request[i]->start))
            return false;
    return m->time >= 0 && m->stop >= 0 && m->last_event >= 0 && isfinite(m->last_event);
}

Cwpb__Manifest *cw_checkpoint_manifest(const char *dir, uint64_t checkpoint, cw_problem *problem)
{
    char *path = path_of(dir, checkpoint, false, "/manifest.pb");
    Cwpb__Manifest *manifest = cw_read_sealed(path, &cwpb__manifest__descriptor, problem);
    if (manifest && !has_sound_times(manifest)) {
        cw_note_problem(problem, CW_BAD_INPUT, "%s is damaged: it holds an impossible time", path);
        cw_unpacked_free(manifest);
        manifest = NULL;
    }
    free(path);
    return manifest;
}

Cwpb__Manifest *cw_checkpoint_verify(const char *dir, uint64_t checkpoint, uint64_t run_identity,
                                     cw_problem *problem)
{
    char *path = path_of(dir, checkpoint, false, "/manifest.pb");
    Cwpb__Manifest *manifest = cw_checkpoint_manifest(dir, checkpoint, problem);
    if (manifest && manifest->run_identity != run_identity) {
        cw_note_problem(problem, CW_BAD_INPUT, "%s is of another run", path);
        cw_unpacked_free(manifest);
        manifest = NULL;
    }
    free(path);
    for (uint32_t lp = 0; manifest && lp < manifest->n_share; lp++) {
        const Cwpb__FileSum *share = manifest->share[lp];
        path = cw_share_path(dir, checkpoint, false, lp);
        if (!cw_verify_file(path, (cw_file_sum){share->size, share->checksum}, problem)) {
            cw_unpacked_free(manifest);
            manifest = NULL;
        }
        free(path);
    }
    return manifest;
}

double cw_checkpoint_time(const Cwpb__Manifest *manifest)
{
    return isfinite(manifest->time) ? manifest->time : cw_after_instant(manifest->last_event);
}
