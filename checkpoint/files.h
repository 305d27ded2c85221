/* checkpoint/files.h: whole files: reading, writing and summing them. */
#ifndef CW_CHECKPOINT_FILES_H
#define CW_CHECKPOINT_FILES_H

#include "core/problem.h"

#define CW_MAX_FILE ((size_t)1 << 30)

typedef struct cw_file_sum {
    uint64_t size, checksum;
} cw_file_sum;

/* These return 0 or an errno. */
int cw_write_all(int file, const void *data, size_t size);
/* Up to CW_MAX_FILE, from a pipe too. A NUL follows the bytes. */
int cw_read_file(const char *path, cw_bytes *bytes);
/* Shows `visit` the first `most` bytes of a file, or all if it has fewer, a piece at a time. */
int cw_scan_file(const char *path, uint64_t most,
                 int (*visit)(void *context, const char *data, size_t size), void *context);
int cw_sum_file(const char *path, cw_file_sum *sum);
int cw_sync_path(const char *path);

cw_file_sum cw_sum_bytes(const void *data, size_t size);
/* The cause of an error from cw_read_file, in words. */
const char *cw_read_failure(int error);
/* Raises CW_BAD_INPUT for `error`, unless it is 0. */
bool cw_check_read(int error, const char *path, cw_problem *problem);
/* Raises CW_FAILED for `error`, unless it is 0. */
bool cw_check_write(int error, const char *path, cw_problem *problem);
/* Replaces the file at once or not at all. If `durable`, its bytes are on disk before that. */
bool cw_write_file(const char *path, const void *data, size_t size, bool durable,
                   cw_problem *problem);
/* Likewise, and only its owner can ever read it. */
bool cw_write_private_file(const char *path, const void *data, size_t size, cw_problem *problem);
/* Raises CW_BAD_INPUT unless the file is as it was summed. */
bool cw_verify_file(const char *path, cw_file_sum expected, cw_problem *problem);
/* Makes the folders that `path` is in, as far as it can. */
void cw_make_parents(char *path);
void cw_remove_tree(const char *path);

#endif
