/* cli/destination.c: seeing that a file can be written and is nobody's input, and writing it. */
#include "destination.h"

#include "console.h"
#include "files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool names_file(const char *path, const struct stat *file)
{
    struct stat named;
    return stat(path, &named) == 0 && same_file(&named, file);
}

/* The standard stream that `path` is, or -1. Opening one afresh would cut short what it has
 * received, and /dev/stdout no longer leads to the real standard output. */
static int stream_named(const char *path)
{
    if (strcmp(path, "/dev/stdout") == 0 || strcmp(path, "/dev/fd/1") == 0)
        return console_output_descriptor();
    const int streams[] = {console_output_descriptor(), STDERR_FILENO};
    for (size_t i = 0; i < COUNT_OF(streams); i++) {
        struct stat stream;
        if (fstat(streams[i], &stream) == 0 && !S_ISCHR(stream.st_mode) &&
            names_file(path, &stream))
            return streams[i];
    }
    return -1;
}

bool destination_is_output(destination to)
{
    return to.path && stream_named(to.path) == console_output_descriptor();
}

static const char *resolved(const char *path)
{
    const char *real_path = keep(realpath(path, NULL));
    const char *folder = keep(realpath(folder_of(path), NULL));
    const char *slash = strrchr(path, '/');
    return real_path ? real_path
           : folder  ? format("%s/%s", folder, slash ? slash + 1 : path)
                     : path;
}

bool destination_is_at(destination to, const char *path)
{
    return to.path && path && strcmp(resolved(to.path), resolved(path)) == 0;
}

int destination_write(destination to, const char *text)
{
    int stream = stream_named(to.path);
    return stream >= 0 ? write_all(stream, text, strlen(text))
                       : write_file(to.path, O_TRUNC, text, strlen(text));
}

void destination_complain(destination to, int error)
{
    complain("can't write %s %s: %s", to.option, to.path, strerror(error));
}

static bool is_input(const request *asked, const struct stat *file)
{
    words inputs = {0};
    words_add_all(&inputs, words_array(&asked->arguments));
    words_add_all(&inputs, (const char *[]){asked->operand, asked->lan.hosts_file, NULL});
    words_add_all(&inputs, (const char *[]){asked->commands_file, NULL});
    for (size_t i = 0; i < asked->params.count; i++)
        words_add(&inputs, strchr(asked->params.items[i], '=') + 1);
    for (size_t i = 0; i < inputs.count; i++)
        if (names_file(inputs.items[i], file))
            return true;
    return false;
}

/* Whether the missing folder of `path` is the --dir that the run is about to make. */
static bool is_in_new_dir(const char *path, const char *dir)
{
    return dir && strcmp(folder_of(path), folder_of(format("%s/.", dir))) == 0;
}

/* The library names no file in DIR with such an extension. Any other name in DIR may be, or become,
 * its own. */
static bool trespasses_in_dir(const char *path, const char *dir, const char *extension)
{
    const char *real_path = keep(realpath(path, NULL));
    path = real_path ? real_path : path;
    bool is_safe = ends_with(path, extension);
    const char *real_dir = dir ? keep(realpath(dir, NULL)) : NULL;
    const char *folder = keep(realpath(folder_of(path), NULL));
    if (!real_dir || !folder)
        return is_in_new_dir(path, dir) && !is_safe;
    return strcmp(folder, real_dir) == 0 ? !is_safe : starts_with(folder, format("%s/", real_dir));
}

/* Only making a file proves that it can be made. */
static int try_creating(const char *path, const char *dir)
{
    int error = write_file(path, O_EXCL, "", 0);
    if (!error)
        unlink(path);
    bool dangling_link = error == EEXIST;
    return dangling_link || (error == ENOENT && is_in_new_dir(path, dir)) ? 0 : error;
}

bool destination_writable(destination to, const request *asked)
{
    const char *path = to.path;
    if (!path || stream_named(path) >= 0)
        return true;
    if (trespasses_in_dir(path, asked->options.dir, strrchr(to.example, '.'))) {
        complain("%s %s could overwrite the run's own files; in its folder, use a name "
                 "like %s/%s",
                 to.option, path, asked->options.dir, to.example);
        return false;
    }

    struct stat file;
    int error = 0;
    if (stat(path, &file) != 0) {
        error = errno == ENOENT ? try_creating(path, asked->options.dir) : errno;
    } else if (S_ISDIR(file.st_mode)) {
        error = EISDIR;
    } else if (S_ISREG(file.st_mode) && is_input(asked, &file)) {
        complain("%s %s would overwrite a file that the command reads", to.option, path);
        return false;
    } else if (faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) != 0) {
        error = errno;
    }
    if (error)
        destination_complain(to, error);
    return !error;
}
