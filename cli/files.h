/* cli/files.h: whole files, folders and paths. An int result is 0 or an errno. */
#ifndef CLI_FILES_H
#define CLI_FILES_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/stat.h>

#define MAX_FILE_MIB 256 /* the most that is read; beyond it comes EFBIG */

typedef struct contents {
    char *data; /* for free; followed by a NUL */
    size_t size;
} contents;

/* Both take regular files only. After an error there is nothing to free. */
int read_file(const char *path, contents *file);
int read_open_file(int descriptor, contents *file);

/* Finishes partial writes, and waits if the descriptor is non-blocking and full. */
int write_all(int descriptor, const void *data, size_t size);
/* Opens with O_WRONLY | O_CREAT | `flags`, writes and closes. */
int write_file(const char *path, int flags, const void *data, size_t size);

/* Like mkdir -p, with mode 0700. */
int make_folders(const char *path);
void remove_tree(const char *path);

bool same_file(const struct stat *a, const struct stat *b);
/* Text that changes when a file is upgraded or another takes its name. "" for none, or NULL. */
const char *file_identity(const char *path);
const char *folder_of(const char *path);
/* `path`, written so that no program takes it for an option. */
const char *as_operand(const char *path);

/* The running command's real path, and a path below the folder that holds its bin/. */
const char *own_executable(void);
const char *installed_path(const char *relative);

#endif
