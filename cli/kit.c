/* cli/kit.c: a kit is a row of texts, each ending with a NUL: the format's name, and then either a
 * bundled model's name, or the coordinator's current folder, CWARP_CFLAGS, the source's name, and
 * the name and text of each file. */
#include "kit.h"

#include "recode.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define KIT_FORMAT "cwarp kit 1"
enum { MOST_FILES = 10000 };
enum { FORMAT, BUNDLED, FOLDER = BUNDLED, FLAGS, SOURCE, FIRST_FILE };

static const cw_file *packed(const words *texts)
{
    size_t size = 0;
    for (size_t i = 0; i < texts->count; i++)
        size += strlen(texts->items[i]) + 1;
    char *data = keep(must(malloc(size + 1)));
    cw_file *file = keep(must(malloc(sizeof *file)));
    *file = (cw_file){.data = data, .size = size};
    for (size_t i = 0; i < texts->count; i++)
        data = stpcpy(data, texts->items[i]) + 1;
    return file;
}

const cw_file *kit_of_bundled(const char *name)
{
    words texts = {0};
    words_add_all(&texts, (const char *[]){KIT_FORMAT, name, NULL});
    return packed(&texts);
}

/* One that is missed here travels in vain, but does no harm. */
bool kit_is_system_header(const char *path)
{
    return starts_with(path, "/usr/include/") || starts_with(path, "/usr/lib") ||
           starts_with(path, installed_path("include/cwarp"));
}

int kit_depth_of(const char *path)
{
    int depth = 0;
    char *rest = format("%s", path);
    for (const char *step; depth >= 0 && (step = strsep(&rest, "/"));)
        depth += strcmp(step, "..") == 0 ? -1 : *step && strcmp(step, ".") != 0;
    return depth;
}

static bool stays_within(const char *folder, const char *name)
{
    return strlen(name) < PATH_MAX &&
           kit_depth_of(*name == '/' ? name : format("%s/%s", folder, name)) >= 0;
}

const cw_file *kit_of_source(const char *source, const words *more, const words *inputs)
{
    const char *folder = keep(getcwd(NULL, 0));
    words flags = {0};
    for (size_t i = 0; i < more->count; i++) /* or QUEUE.C would be taken for C++ */
        words_add(&flags, format("-x c %s -x none", shell_quoted(as_operand(more->items[i]))));
    words_add_all(&flags, (const char *[]){variable("CWARP_CFLAGS"), NULL});
    if (!folder || !inputs->count)
        return NULL;
    words texts = {0};
    words_add_all(&texts,
                  (const char *[]){KIT_FORMAT, folder, words_joined(&flags, " "), source, NULL});
    for (size_t i = 0; i < inputs->count; i++) {
        const char *name = inputs->items[i];
        if (i > 0 && kit_is_system_header(name))
            continue;
        if (!stays_within(folder, name) || texts.count == FIRST_FILE + 2 * MOST_FILES)
            return NULL;
        const char *text = recode_file(name, &(const char *){NULL});
        if (!text)
            return NULL;
        words_add_all(&texts, (const char *[]){name, text, NULL});
    }
    return packed(&texts);
}

bool kit_unpack(const contents *file, kit *found)
{
    words texts = {0};
    for (size_t at = 0; at < file->size; at += strlen(file->data + at) + 1) {
        if (texts.count == FIRST_FILE + 2 * MOST_FILES)
            return false;
        words_add(&texts, file->data + at);
    }
    if (texts.count <= BUNDLED || strcmp(texts.items[FORMAT], KIT_FORMAT) != 0)
        return false;
    if (texts.count == BUNDLED + 1) {
        *found = (kit){.bundled = texts.items[BUNDLED]};
        return true;
    }
    if (texts.count < FIRST_FILE || (texts.count - FIRST_FILE) % 2)
        return false;
    *found = (kit){.folder = texts.items[FOLDER],
                   .flags = texts.items[FLAGS],
                   .source = texts.items[SOURCE],
                   .files = texts.items + FIRST_FILE,
                   .file_count = (texts.count - FIRST_FILE) / 2};
    bool sound = *found->folder == '/' && stays_within("", found->folder) &&
                 stays_within(found->folder, found->source);
    for (size_t i = 0; sound && i < found->file_count; i++)
        sound = stays_within(found->folder, found->files[2 * i]);
    return sound;
}
