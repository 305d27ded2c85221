/* models/circuit/netlist.c: reads a .bench file. A line holds at most one statement:
 *
 *     INPUT(net)      OUTPUT(net)      net = GATE(net, ...)
 *
 * Keywords may be in any letter case, and a net may be used before the line that drives it. */
#include "netlist.h"
#include "text.h"

#include <search.h>
#include <stdarg.h>
#include <strings.h>

enum { MAX_WARNINGS = 10 };

typedef struct gate_keyword {
    const char *name;
    driver driver;
    uint32_t max_fan_in;
} gate_keyword;

static const gate_keyword gate_keywords[] = {
    {"AND", AND, MAX_FAN_IN}, {"NAND", NAND, MAX_FAN_IN},
    {"OR", OR, MAX_FAN_IN},   {"NOR", NOR, MAX_FAN_IN},
    {"XOR", XOR, MAX_FAN_IN}, {"XNOR", XNOR, MAX_FAN_IN},
    {"NOT", NOT, 1},          {"BUF", BUF, 1},
    {"BUFF", BUF, 1},         {"DFF", DFF, 1},
};

typedef struct reader {
    cw_builder *b;
    netlist *list;
    const char *at; /* the next character */
    uint32_t line;
    void *nets_by_name; /* a tree, for tsearch */
    char *free_text;    /* where the next word goes */
    net **free_sources; /* where the next gate's sources go */
} reader;

CW_PRINTF(2) static void refuse(const reader *r, const char *format, ...)
{
    char cause[2 * MAX_NAME_LENGTH];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    cw_refuse(r->b, "%s:%u: %s", r->list->path, r->line, cause);
}

/* ---- Words and punctuation ---- */

static size_t word_length(const char *word)
{
    const char *at = word;
    while ((unsigned char)*at > ' ' && !strchr("(),=#\x7f", *at) && !space_length(at))
        at++;
    return (size_t)(at - word);
}

/* Refuses the run for want of `wanted`. */
static void expected(const reader *r, const char *wanted)
{
    refuse(r, "expected %s, but found %s", wanted, describe_character(r->at).text);
}

static bool accept(reader *r, char punctuation)
{
    if (*r->at != punctuation)
        return false;
    r->at = skip_spaces(r->at + 1);
    return true;
}

static bool expect(reader *r, char punctuation, const char *wanted)
{
    if (accept(r, punctuation))
        return true;
    expected(r, wanted);
    return false;
}

/* Returns a lasting copy of the next word, or NULL. */
static const char *read_word(reader *r, const char *wanted)
{
    size_t length = word_length(r->at);
    if (length == 0) {
        expected(r, wanted);
        return NULL;
    }
    if (length > MAX_NAME_LENGTH) {
        refuse(r, "a name has %zu bytes, but the limit is %d", length, MAX_NAME_LENGTH);
        return NULL;
    }
    char *word = r->free_text;
    memcpy(word, r->at, length);
    word[length] = '\0';
    r->free_text += length + 1;
    r->at = skip_spaces(r->at + length);
    return word;
}

/* ---- Nets ---- */

static int compare_names(const void *left, const void *right)
{
    return strcmp(((const net *)left)->name, ((const net *)right)->name);
}

/* The first mention of a name creates its net. */
static net *net_named(reader *r, const char *name)
{
    net *spare = &r->list->nets[r->list->net_count];
    *spare = (net){.name = name, .line = r->line, .driver = UNDRIVEN};
    net **found = tsearch(spare, &r->nets_by_name, compare_names);
    if (!found) {
        refuse(r, "out of memory");
        return NULL;
    }
    if (*found == spare)
        r->list->net_count++;
    return *found;
}

static net *read_net(reader *r)
{
    const char *name = read_word(r, "the name of a net");
    return name ? net_named(r, name) : NULL;
}

static bool set_driver(reader *r, net *n, driver by)
{
    if (n->driver != UNDRIVEN) {
        refuse(r, "net '%s' is driven twice, here and on line %u", n->name, n->line);
        return false;
    }
    n->driver = by;
    n->line = r->line;
    if (by == INPUT)
        r->list->inputs[r->list->input_count++] = n;
    if (by == DFF)
        r->list->flip_flops[r->list->flip_flop_count++] = n;
    return true;
}

/* ---- Statements ---- */

static const gate_keyword *read_gate_keyword(reader *r)
{
    const char *name = read_word(r, "a gate, such as AND");
    if (!name)
        return NULL;
    for (size_t i = 0; i < sizeof gate_keywords / sizeof *gate_keywords; i++)
        if (strcasecmp(name, gate_keywords[i].name) == 0)
            return &gate_keywords[i];
    refuse(r, "unknown gate '%s'; the gates are AND, NAND, OR, NOR, XOR, XNOR, NOT, BUF, BUFF, DFF",
           name);
    return NULL;
}

/* Reads "(net, ...)". */
static bool read_sources(reader *r, net *n)
{
    n->sources = r->free_sources;
    if (!expect(r, '(', "'('"))
        return false;
    if (accept(r, ')'))
        return true;
    do {
        net *source = read_net(r);
        if (!source)
            return false;
        *r->free_sources++ = source;
        n->fan_in++;
    } while (accept(r, ','));
    return expect(r, ')', "',' or ')'");
}

/* Reads what follows "name =". */
static bool read_gate(reader *r, const char *name)
{
    net *n = net_named(r, name);
    const gate_keyword *type = n ? read_gate_keyword(r) : NULL;
    if (!type || !set_driver(r, n, type->driver) || !read_sources(r, n))
        return false;
    if (n->fan_in >= 1 && n->fan_in <= type->max_fan_in)
        return true;
    if (type->max_fan_in == 1)
        refuse(r, "%s takes 1 input, not %u", type->name, n->fan_in);
    else
        refuse(r, "%s takes 1 to %u inputs, not %u", type->name, type->max_fan_in, n->fan_in);
    return false;
}

/* Reads the "(net)" that follows INPUT or OUTPUT. */
static net *read_port(reader *r)
{
    net *n = expect(r, '(', "'('") ? read_net(r) : NULL;
    return n && expect(r, ')', "')'") ? n : NULL;
}

static bool read_statement(reader *r)
{
    const char *word = read_word(r, "INPUT(net), OUTPUT(net) or net = GATE(net, ...)");
    if (!word)
        return false;
    if (accept(r, '='))
        return read_gate(r, word);
    if (strcasecmp(word, "INPUT") == 0) {
        net *n = read_port(r);
        return n && set_driver(r, n, INPUT);
    }
    if (strcasecmp(word, "OUTPUT") == 0) {
        net *n = read_port(r);
        if (!n)
            return false;
        n->is_output = true;
        r->list->outputs[r->list->output_count++] = n;
        return true;
    }
    refuse(r, "'%s' is not INPUT or OUTPUT, and no '=' follows it", word);
    return false;
}

static bool read_lines(reader *r, const char *end)
{
    for (; r->at < end; r->at = next_line(r->at, end), r->line++) {
        r->at = skip_spaces(r->at);
        if (!ends_line(r->at) && !read_statement(r))
            return false;
        if (!ends_line(r->at)) {
            expected(r, "the end of the line");
            return false;
        }
    }
    return true;
}

/* ---- The whole file ---- */

/* No array can outgrow this count: a mention of a net follows ( or a comma, or precedes =. */
static size_t most_mentions(const cw_file *file)
{
    size_t count = 1; /* the spare net of net_named */
    const char *end = file->data + file->size;
    for (const char *at = file->data; at < end; at = *at == '#' ? next_line(at, end) : at + 1)
        count += *at == '(' || *at == ',' || *at == '=';
    return count;
}

/* A size too large for this machine's words is refused like any other that is too large. */
static void *allocate_array(cw_builder *b, size_t count, size_t size)
{
    return cw_build_alloc(b, count < SIZE_MAX / size ? count * size : SIZE_MAX);
}

static void warn_of_undriven_nets(cw_builder *b, const netlist *list)
{
    uint32_t count = 0;
    for (const net *n = list->nets; n < list->nets + list->net_count; n++)
        if (n->driver == UNDRIVEN && ++count <= MAX_WARNINGS)
            cw_warn(b, "%s:%u: net '%s' is undriven, so it reads 0", list->path, n->line, n->name);
    if (count > MAX_WARNINGS)
        cw_warn(b, "%s: %u nets in all are undriven", list->path, count);
}

static void keep_net(void *n)
{
    (void)n; /* the run owns it, not the tree */
}

bool read_netlist(cw_builder *b, const cw_file *file, netlist *list)
{
    size_t most = most_mentions(file);
    *list = (netlist){.path = file->path,
                      .nets = allocate_array(b, most, sizeof(net)),
                      .inputs = allocate_array(b, most, sizeof(net *)),
                      .outputs = allocate_array(b, most, sizeof(net *)),
                      .flip_flops = allocate_array(b, most, sizeof(net *))};
    reader r = {.b = b,
                .list = list,
                .at = file->data,
                .line = 1,
                .free_text = cw_build_alloc(b, file->size + 1),
                .free_sources = allocate_array(b, most, sizeof(net *))};
    if (!list->nets || !list->inputs || !list->outputs || !list->flip_flops || !r.free_text ||
        !r.free_sources)
        return false;

    bool read = read_lines(&r, file->data + file->size);
    tdestroy(r.nets_by_name, keep_net);
    if (!read)
        return false;
    if (list->net_count == 0) {
        cw_refuse(b, "%s:1: the netlist is empty: it has no INPUT, OUTPUT or gate", list->path);
        return false;
    }
    warn_of_undriven_nets(b, list);
    return true;
}
