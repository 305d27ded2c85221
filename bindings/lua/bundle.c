/* bindings/lua/bundle.c: gathering the modules that a script may require, and reading them back. */
#include "bundle.h"

#include "atoms.h"
#include "scan.h"

#include <glob.h>
#include <sys/stat.h>

#define FORMAT "cwarp lua 1"

enum { MOST_SOURCES = 1000, FORMS = 2 };

static char *path_of(const char *module, size_t length, int form)
{
    char *path = cw_text("%.*s%s", (int)length, module, form ? "/init.lua" : ".lua");
    for (size_t i = 0; i < length; i++)
        if (path[i] == '.')
            path[i] = '/';
    size_t slashes = strspn(path, "/"); /* as in "./parts" */
    return memmove(path, path + slashes, strlen(path) - slashes + 1);
}

/* Lua ignores a first line that starts with #. Its end stays, so that lines keep their numbers. */
static source source_of(const char *path, const char *text)
{
    return (source){path, text + (*text == '#' ? strcspn(text, "\r\n") : 0)};
}

static const source *find_path(const bundle *sources, const char *path)
{
    for (size_t i = 0; i < sources->sources.count; i++)
        if (strcmp(sources->sources.at[i].path, path) == 0)
            return &sources->sources.at[i];
    return NULL;
}

const source *bundle_find(const bundle *sources, const char *module)
{
    const source *found = NULL;
    for (int form = 0; form < FORMS && !found; form++) {
        char *path = path_of(module, strlen(module), form);
        found = find_path(sources, path);
        free(path);
    }
    return found;
}

typedef struct packer {
    bundle found; /* whose paths it owns */
    char *folder; /* empty, or ending with a slash */
    atoms_reader *read;
    void *context;
    bool has_whole_folder;
    char *error;
} packer;

static void add(packer *p, const char *path, bool must_be_text)
{
    char *whole = cw_text("%s%s", p->folder, path);
    struct stat file;
    if (!p->error && !find_path(&p->found, path) && stat(whole, &file) == 0) {
        const char *cause = NULL;
        const char *text = p->read(p->context, whole, &cause);
        if (!text && must_be_text)
            p->error = cw_text("can't read %s: %s", whole, cause);
        else if (p->found.sources.count == MOST_SOURCES)
            p->error = cw_text("the model has over %d Lua files, which is the limit", MOST_SOURCES);
        else if (text)
            CW_PUSH(p->found.sources) = source_of(cw_text("%s", path), text);
    }
    free(whole);
}

/* For a script that computes a module's name. */
static void add_whole_folder(packer *p)
{
    static const char *const depths[] = {"*.lua", "*/*.lua", "*/*/*.lua"};
    p->has_whole_folder = true;
    for (size_t depth = 0; depth < sizeof depths / sizeof *depths; depth++) {
        cw_bytes pattern = {0};
        for (const char *c = p->folder; *c; c++)
            put_text(&pattern, "%s%c", strchr("*?[\\", *c) ? "\\" : "", *c);
        put_text(&pattern, "%s", depths[depth]);
        glob_t files = {0};
        (void)glob(pattern.at, 0, NULL, &files);
        for (size_t i = 0; i < files.gl_pathc; i++)
            add(p, files.gl_pathv[i] + strlen(p->folder), false);
        globfree(&files);
        free(pattern.at);
    }
}

static void add_required(packer *p, const char *text)
{
    for (token arguments[SCANNED_ARGUMENTS]; next_call(&text, "require", arguments);) {
        if (arguments[0].kind != TOKEN_TEXT && !p->has_whole_folder)
            add_whole_folder(p);
        for (int form = 0; form < FORMS && arguments[0].kind == TOKEN_TEXT; form++) {
            char *path = path_of(arguments[0].at, (size_t)arguments[0].length, form);
            add(p, path, true);
            free(path);
        }
    }
}

char *atoms_pack(const char *script, atoms_reader *read, void *context, FILE *out)
{
    const char *slash = strrchr(script, '/');
    const char *name = slash ? slash + 1 : script;
    packer p = {
        .folder = cw_text("%.*s", (int)(name - script), script), .read = read, .context = context};
    add(&p, name, true);
    for (size_t i = 0; i < p.found.sources.count; i++)
        add_required(&p, p.found.sources.at[i].text);
    (void)fprintf(out, FORMAT "%c", 0);
    for (size_t i = 0; i < p.found.sources.count; i++) {
        source *each = &p.found.sources.at[i];
        (void)fprintf(out, "%s%c%s%c", each->path, 0, each->text, 0);
        free((char *)each->path);
    }
    bundle_destroy(&p.found);
    free(p.folder);
    return p.error;
}

bool bundle_read(bundle *sources, const char *file)
{
    FILE *in = fopen(file, "rbe");
    if (!in)
        return false;
    char block[4096];
    while (!feof(in) && !ferror(in))
        cw_append(&sources->file, block, fread(block, 1, sizeof block, in));
    (void)fclose(in);
    const char *start = sources->file.at;
    size_t size = sources->file.count;
    if (size <= sizeof FORMAT || start[size - 1] || strcmp(start, FORMAT) != 0)
        return false;
    for (const char *path = start + sizeof FORMAT; path < start + size;) {
        const char *text = path + strlen(path) + 1;
        if (text == start + size)
            return false;
        CW_PUSH(sources->sources) = source_of(path, text);
        path = text + strlen(text) + 1;
    }
    return true;
}

void bundle_destroy(bundle *sources)
{
    free(sources->file.at);
    free(sources->sources.at);
}
