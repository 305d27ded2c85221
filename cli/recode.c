/* cli/recode.c: C sources saved as UTF-16 or UTF-32.
 *
 * A compiler looks for an #include "header" beside the file that names it. So if one file needs
 * recoding, all that are joined in that way are copied, keeping their places. A #line in each
 * copy makes messages name the original. */
#include "recode.h"

#include "console.h"
#include "files.h"
#include "text.h"

#include <cwarp_run.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct sources {
    words names;  /* as a compiler would show them */
    words places; /* absolute, so that none is taken twice */
    words texts;  /* in UTF-8 */
    bool any_wide;
} sources;

/* Text that is not wide has no zero bytes. */
static const char *read_any_text(const char *path, bool *is_wide, const char **cause)
{
    contents file;
    int error = read_file(path, &file);
    if (error) {
        *cause = error == EFBIG    ? format("it is over %d MiB", MAX_FILE_MIB)
                 : error == EINVAL ? "it is not a regular file"
                                   : strerror(error);
        return NULL;
    }
    *is_wide = memchr(file.data, '\0', file.size) != NULL;
    const char *text = keep(cw_decode_text(file.data, file.size, cause));
    free(file.data);
    return text;
}

const char *recode_file(const char *path, const char **cause)
{
    return read_any_text(path, &(bool){false}, cause);
}

/* Complains and returns false if the file can't be read as text. */
static bool add_source(sources *all, const char *name)
{
    const char *folder = keep(realpath(folder_of(name), NULL));
    const char *place = format("%s/%s", folder ? folder : "", basename(name));
    if (words_contain(&all->places, place))
        return true;

    const char *cause;
    bool is_wide;
    const char *text = read_any_text(name, &is_wide, &cause);
    if (!text) {
        complain("can't read %s: %s", name, cause);
        return false;
    }
    all->any_wide |= is_wide;
    words_add(&all->names, name);
    words_add(&all->places, place);
    words_add(&all->texts, text);
    return true;
}

static const char *after_blanks(const char *text)
{
    return text + strspn(text, " \t");
}

/* The relative path in an #include "path" on this line, or NULL. */
static const char *included_by(const char *line)
{
    static const char *const tokens[] = {"#", "include", "\""};
    for (size_t i = 0; i < COUNT_OF(tokens); i++) {
        line = after_blanks(line);
        if (!starts_with(line, tokens[i]))
            return NULL;
        line += strlen(tokens[i]);
    }
    size_t length = strcspn(line, "\"\n");
    return line[length] == '"' && *line != '/' ? format("%.*s", (int)length, line) : NULL;
}

static bool add_headers_of(sources *all, size_t includer)
{
    const char *folder = folder_of(all->names.items[includer]);
    for (const char *line = all->texts.items[includer]; *line; line = strchr(line, '\n') + 1) {
        const char *header = included_by(line);
        if (header && strcmp(folder, ".") != 0)
            header = format("%s/%s", folder, header);
        /* One that isn't there is the compiler's to find elsewhere, or to miss. */
        if (header && access(header, R_OK) == 0 && !add_source(all, header))
            return false;
    }
    return true;
}

/* `text` as the inside of a C string. */
static const char *c_escaped(const char *text)
{
    const char *escaped = "";
    for (; *text; text++)
        escaped = strchr("\"\\?\r\n", *text) ? format("%s\\%03o", escaped, (unsigned char)*text)
                                             : format("%s%c", escaped, *text);
    return escaped;
}

bool recode_write_copy(const char *copy, const char *name, const char *text)
{
    text = format("#line 1 \"%s\"\n%s", c_escaped(name), text);
    int error = make_folders(folder_of(copy));
    if (!error)
        error = write_file(copy, O_TRUNC, text, strlen(text));
    if (error)
        complain("can't write %s: %s", copy, strerror(error));
    return !error;
}

const char *recode_sources(const char *source, const char *mirror)
{
    sources all = {0};
    if (!add_source(&all, source))
        return NULL;
    for (size_t i = 0; i < all.names.count; i++)
        if (!add_headers_of(&all, i))
            return NULL;
    if (!all.any_wide)
        return source;

    for (size_t i = 0; i < all.names.count; i++)
        if (!recode_write_copy(format("%s%s", mirror, all.places.items[i]), all.names.items[i],
                               all.texts.items[i]))
            return NULL;
    return format("%s%s", mirror, all.places.items[0]);
}
