/* models/circuit/vectors.c: reads a file with a line of 0s and 1s for each clock cycle.
 *
 * Spaces, commas, semicolons and quotes may part the digits. A line without digits is no cycle. */
#include "vectors.h"
#include "text.h"

typedef struct reader {
    cw_builder *b;
    const char *path;
    const char *at; /* the next character */
    uint32_t line;
    size_t bit_count;
} reader;

/* A spreadsheet's failed cell would pass for a comment, and its cycle would go missing. */
static const char *spreadsheet_error(const char *at)
{
    static const char *const errors[] = {"#N/A",   "#REF!", "#DIV/0!", "#VALUE!",
                                         "#NAME?", "#NUM!", "#NULL!"};
    for (size_t i = 0; *at == '#' && i < sizeof errors / sizeof *errors; i++)
        if (strncmp(at, errors[i], strlen(errors[i])) == 0)
            return errors[i];
    return NULL;
}

static bool read_line(reader *r, vectors *v)
{
    const char *line_start = r->at;
    size_t first_bit = r->bit_count;
    for (r->at = skip_spaces(r->at); !ends_line(r->at); r->at = skip_spaces(r->at + 1)) {
        if (*r->at == '0' || *r->at == '1') {
            v->bits[r->bit_count / 8] |= (*r->at == '1') << (r->bit_count % 8);
            r->bit_count++;
        } else if (!strchr(",;\"", *r->at)) {
            cw_refuse(r->b, "%s:%u: expected 0 or 1 in column %td, but found %s", r->path, r->line,
                      r->at - line_start + 1, describe_character(r->at).text);
            return false;
        }
    }

    const char *error = spreadsheet_error(r->at);
    if (error) {
        cw_refuse(r->b, "%s:%u: expected 0 or 1 in column %td, but found the spreadsheet error %s",
                  r->path, r->line, r->at - line_start + 1, error);
        return false;
    }

    size_t length = r->bit_count - first_bit;
    if (length != 0 && length != v->width) {
        cw_refuse(r->b, "%s:%u: this vector has %zu %s, but the circuit has %u %s", r->path,
                  r->line, length, length == 1 ? "bit" : "bits", v->width,
                  v->width == 1 ? "input" : "inputs");
        return false;
    }
    v->count += length != 0;
    return true;
}

bool read_vectors(cw_builder *b, const cw_file *file, uint32_t width, vectors *v)
{
    if (width == 0) {
        cw_refuse(b, "%s:1: the circuit has no inputs, so give -p cycles=N in place of vectors",
                  file->path);
        return false;
    }
    *v = (vectors){.width = width, .bits = cw_build_alloc(b, file->size / 8 + 1)};
    if (!v->bits)
        return false;

    const char *end = file->data + file->size;
    reader r = {.b = b, .path = file->path, .at = file->data, .line = 1};
    for (; r.at < end; r.at = next_line(r.at, end), r.line++)
        if (!read_line(&r, v))
            return false;
    if (v->count == 0)
        cw_refuse(b, "%s:1: the file is empty: it has no line of 0s and 1s", file->path);
    return v->count > 0;
}
