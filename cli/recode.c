/* cli/recode.c: C sources saved as UTF-16 or UTF-32.
 *
 * A compiler looks for an #include "header" beside the file that names it. So if one file needs
 * recoding, all that are joined in that way are copied, keeping their places. A #line in each
 * copy makes messages name the original. */
#include "recode.h"

#include "console.h"
#include "text.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define UTF8_BOM "\xEF\xBB\xBF"

typedef struct sources {
    words names;  /* as a compiler would show them */
    words places; /* absolute, so that none is taken twice */
    words texts;  /* in UTF-8 */
    bool any_wide;
} sources;

/* NULL for UTF-8 and its like. Without a BOM the zeroes tell: C starts with an ASCII character. */
static const char *wide_encoding(const contents *file)
{
    const unsigned char *start = (const unsigned char *)file->data;
    if (file->size < 4)
        return NULL;
    if (!start[0] && !start[1])
        return "UTF-32BE";
    if (!start[2] && !start[3])
        return "UTF-32LE";
    if (!start[0] || (start[0] == 0xFE && start[1] == 0xFF))
        return "UTF-16BE";
    if (!start[1] || (start[0] == 0xFF && start[1] == 0xFE))
        return "UTF-16LE";
    return NULL;
}

/* NULL if the file isn't valid in that encoding. */
static const char *to_utf8(const contents *file, const char *encoding)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return NULL;
    char *in = file->data;
    size_t in_left = file->size;
    size_t out_left = 2 * file->size; /* two bytes become three at most */
    char *text = keep(must(calloc(out_left + 1, 1)));
    char *out = text;
    size_t converted = iconv(converter, &in, &in_left, &out, &out_left);
    iconv_close(converter);
    return converted == (size_t)-1 ? NULL : text;
}

const char *recode_text(const contents *file)
{
    const char *encoding = wide_encoding(file);
    const char *text = encoding ? to_utf8(file, encoding) : file->data;
    return text && starts_with(text, UTF8_BOM) ? text + strlen(UTF8_BOM) : text;
}

/* Complains and returns false if the file can't be read as text. */
static bool add_source(sources *all, const char *name)
{
    const char *folder = keep(realpath(folder_of(name), NULL));
    const char *place = format("%s/%s", folder ? folder : "", basename(name));
    if (words_contain(&all->places, place))
        return true;

    contents file;
    int error = read_file(name, &file);
    keep(file.data);
    if (error) {
        complain("cannot read %s: %s", name,
                 error == EFBIG ? format("it is over %d MiB", MAX_FILE_MIB) : strerror(error));
        return false;
    }
    const char *encoding = wide_encoding(&file);
    const char *text = recode_text(&file);
    if (!text) {
        complain("cannot read %s: it starts like %s text, but is not", name, encoding);
        return false;
    }
    all->any_wide = all->any_wide || encoding;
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
    size_t length = strcspn(line, "\"\r\n");
    return line[length] == '"' && *line != '/' ? format("%.*s", (int)length, line) : NULL;
}

static bool add_headers_of(sources *all, size_t includer)
{
    const char *folder = folder_of(all->names.items[includer]);
    for (const char *line = all->texts.items[includer]; *line;) {
        const char *header = included_by(line);
        if (header && strcmp(folder, ".") != 0)
            header = format("%s/%s", folder, header);
        /* One that isn't there is the compiler's to find elsewhere, or to miss. */
        if (header && access(header, R_OK) == 0 && !add_source(all, header))
            return false;
        line += strcspn(line, "\r\n");
        line += strspn(line, "\r\n");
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
        complain("cannot write %s: %s", copy, strerror(error));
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
