/* viewer/page/page.c: fills web/index.html with a body, the styles, the modules and the data.
 *
 * Each module is a data: URL in an import map. Such a URL has no folder, so relative imports are
 * rewritten to the names in the map. What users wrote is only ever in the JSON, where no '<' is
 * left to end its element. */
#include "page.h"

#include "sentences/sentences.h"
#include "values.h"

#include <errno.h>
#include <glob.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

enum { DATA_PIECE = 1 << 16 }; /* bytes */
#define STEERING_FOLDER "steer/"

typedef struct maker {
    const page_contents *contents;
    FILE *out;
    char nonce[17]; /* what the content security policy asks of a script or a style */
    char *problem;
} maker;

static void fail(maker *making, const char *what, int error)
{
    if (!making->problem)
        making->problem = cw_text("can't make the page: %s: %s", what, strerror(error));
}

/* For free; NULL after a failure. */
static char *read_text(maker *making, const char *name)
{
    char *path = cw_text("%s/%s", making->contents->web_folder, name);
    char *text = NULL;
    size_t capacity = 0;
    errno = ENODATA;
    FILE *file = fopen(path, "re");
    if (!file || getdelim(&text, &capacity, '\0', file) < 0) {
        fail(making, path, errno);
        free(text);
        text = NULL;
    }
    if (file)
        (void)fclose(file);
    free(path);
    return text;
}

typedef void file_writer(maker *making, const char *name, const char *text);

/* Those of the web folder first, then those one below it. */
static void write_each(maker *making, const char *extension, file_writer *write)
{
    const char *folder = making->contents->web_folder;
    char pattern[2 * PATH_MAX];
    size_t length = 0;
    for (const char *letter = folder; *letter && length < sizeof pattern - 32; letter++) {
        if (strchr("\\*?[]{},", *letter))
            pattern[length++] = '\\';
        pattern[length++] = *letter;
    }
    (void)snprintf(pattern + length, sizeof pattern - length, "/{*,*/*}%s", extension);
    glob_t found = {0};
    if (glob(pattern, GLOB_BRACE, NULL, &found) != 0)
        fail(making, folder, ENOENT);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *name = found.gl_pathv[i] + strlen(folder) + 1;
        if (!making->contents->steers && strstr(name, STEERING_FOLDER) == name)
            continue;
        char *text = read_text(making, name);
        if (text)
            write(making, name, text);
        free(text);
    }
    globfree(&found);
}

static void write_style(maker *making, const char *name, const char *text)
{
    (void)name;
    (void)fputs(text, making->out);
}

/* In a module "a/b.js", `from "./c.js"` gets "web/a/c.js", and `from "../c.js"` "web/c.js". */
static void write_resolved(FILE *out, const char *name, const char *text)
{
    const char *slash = strchr(name, '/');
    int folder_length = slash ? (int)(slash - name) + 1 : 0;
    for (const char *from = NULL; (from = strstr(text, " from \"."));) {
        const char *target = from + strlen(" from \"");
        bool above = target[1] == '.';
        (void)fprintf(out, "%.*sweb/%.*s", (int)(target - text), text, above ? 0 : folder_length,
                      name);
        text = target + strspn(target, "./");
    }
    (void)fprintf(out, "%s\n//# sourceURL=%s\n", text, name);
}

static void write_module(maker *making, const char *name, const char *text)
{
    char *resolved = NULL;
    size_t size = 0;
    FILE *out = must_have(open_memstream(&resolved, &size));
    write_resolved(out, name, text);
    if (fclose(out) != 0)
        cw_out_of_memory(strlen(text));
    char *encoded = text_in_base64(resolved, size);
    (void)fprintf(making->out, "\"web/%s\": \"data:text/javascript;base64,%s\",\n", name, encoded);
    free(encoded);
    free(resolved);
}

/* In pieces, since a browser copies an element's text again and again while it grows. */
static void write_data(maker *making, const char *json)
{
    while (*json) {
        (void)fputs("<script type=\"text/plain\">", making->out);
        for (const char *end = json + strnlen(json, DATA_PIECE); json < end;) {
            const char *angle = memchr(json, '<', (size_t)(end - json));
            (void)fwrite(json, 1, (size_t)((angle ? angle : end) - json), making->out);
            if (angle)
                (void)fputs("\\u003c", making->out);
            json = angle ? angle + 1 : end;
        }
        (void)fputs("</script>", making->out);
    }
}

static void write_body(maker *making)
{
    char *body =
        read_text(making, making->contents->steers ? STEERING_FOLDER "body.html" : "body.html");
    (void)fputs(body ? body : "", making->out);
    free(body);
}

static void write_part(maker *making, const char *part, const char *json)
{
    if (strcmp(part, "body") == 0)
        write_body(making);
    else if (strcmp(part, "folder") == 0)
        (void)fputs(making->contents->steers ? STEERING_FOLDER : "", making->out);
    else if (strcmp(part, "nonce") == 0)
        (void)fputs(making->nonce, making->out);
    else if (strcmp(part, "connect") == 0)
        (void)fputs(making->contents->live ? "'self'" : "'none'", making->out);
    else if (strcmp(part, "styles") == 0)
        write_each(making, ".css", write_style);
    else if (strcmp(part, "modules") == 0)
        write_each(making, ".js", write_module);
    else if (strcmp(part, "data") == 0)
        write_data(making, json);
    else
        fail(making, part, EINVAL);
}

/* A part's name stands between two '@'. */
static void write_page(maker *making, const char *json)
{
    char *frame = read_text(making, "index.html");
    for (char *rest = frame; rest;) {
        (void)fputs(strsep(&rest, "@"), making->out);
        if (rest)
            write_part(making, strsep(&rest, "@"), json);
    }
    free(frame);
}

static char *data_of(const page_contents *contents)
{
    json_t *kinds = json_array();
    for (unsigned kind = 0; kind < CW_STEP_KINDS; kind++)
        json_array_append_new(kinds, json_string(cw_step_name(kind)));
    json_t *data = json_pack("{so so sO? sO?}", "kinds", kinds, "templates", sentences_templates(),
                             "traces", contents->traces, "extra", contents->extra);
    char *json = must_have(json_dumps(data, JSON_COMPACT | JSON_ENSURE_ASCII));
    json_decref(data);
    return json;
}

char *page_html(const page_contents *contents, char **problem)
{
    char *html = NULL;
    size_t size = 0;
    maker making = {.contents = contents, .out = must_have(open_memstream(&html, &size))};
    char *json = data_of(contents);
    /* A hash, not a random number, so that one trace always makes the same page. */
    (void)snprintf(making.nonce, sizeof making.nonce, "%016" PRIx64,
                   (uint64_t)XXH3_64bits(json, strlen(json)));
    write_page(&making, json);
    bool lost = ferror(making.out);
    if (fclose(making.out) != 0 || lost)
        fail(&making, "its data", ENOMEM);
    free(json);
    *problem = making.problem;
    if (!making.problem)
        return html;
    free(html);
    return NULL;
}
