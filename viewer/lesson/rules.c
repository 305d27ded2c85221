/* viewer/lesson/rules.c: reading a statement, and in a handler doing as it says.
 *
 *     statement:  FIELD = sum | FIELD += sum | FIELD -= sum | print TEXT
 *               | send EVENT [(sum)] to (ENTITY | self | sender) (at | after) sum
 *               | if sum then statement | statement; statement
 *
 * Sums are worked out in doubles, and lose their fraction in a field or an event. */
#include "rules.h"

#include "document.h"
#include "support/memory.h"

#include <ctype.h>
#include <math.h>
#include <strings.h>

enum { LONGEST_STATEMENT = 300, LONGEST_NAME = 32 }; /* the first also bounds the recursion */

typedef struct cursor {
    const lesson *taught;
    cw_id self;
    const char *at;
    bool has_event;
    char *problem;
    /* These are NULL in a check. */
    cw_ctx *cw;
    int64_t *fields;
    const cw_event *event;
} cursor;

typedef enum operation {
    OR,
    AND,
    EQUAL,
    UNEQUAL,
    AT_MOST,
    AT_LEAST,
    LESS,
    MORE,
    PLUS,
    MINUS,
    TIMES,
    OVER,
    MODULO,
    OPERATIONS
} operation;

enum { TIGHTEST = 6 };

static const struct {
    const char *sign;
    int tightness;
} operations[OPERATIONS] = {{"or", 1}, {"and", 2}, {"==", 3}, {"!=", 3}, {"<=", 3},
                            {">=", 3}, {"<", 3},   {">", 3},  {"+", 4},  {"-", 4},
                            {"*", 5},  {"/", 5},   {"%", 5}};

static const char *const keywords[] = {"if",    "then",   "send", "print", "self",  "sender", "now",
                                       "value", "random", "and",  "or",    "start", "finish", NULL};

static size_t name_length(const char *text)
{
    size_t length = 0;
    while (isalpha((unsigned char)text[length]) || text[length] == '_' || text[length] & 0x80 ||
           (length && isdigit((unsigned char)text[length])))
        length++;
    return length;
}

bool rules_accept_name(const char *name)
{
    for (const char *const *keyword = keywords; *keyword; keyword++)
        if (strcasecmp(name, *keyword) == 0)
            return false;
    return *name && !name[name_length(name)] && strlen(name) <= LONGEST_NAME;
}

/* Takes over `problem`, and ends the reading. */
static void give_up(cursor *c, char *problem)
{
    if (c->problem)
        free(problem);
    else
        c->problem = problem;
    c->at = "";
}

static bool is_acting(const cursor *c)
{
    return c->cw && !c->problem;
}

static int rest_length(cursor *c)
{
    c->at += strspn(c->at, " \t");
    return (int)strcspn(c->at, "\n");
}

static bool accept(cursor *c, const char *token)
{
    size_t length = strlen(token);
    bool found = rest_length(c) && strncasecmp(c->at, token, length) == 0 &&
                 (!name_length(token) || name_length(c->at) == length);
    c->at += found ? length : 0;
    return found;
}

/* For what other languages would allow here. */
static const char *advice(cursor c)
{
    static const char *const habits[][2] = {
        {"&&", "; write 'and'"},
        {"||", "; write 'or'"},
        {"=", "; '==' compares"},
        {"++", "; write '+= 1'"},
        {"--", "; write '-= 1'"},
        {"else", "; use a second 'if'"},
        {",", "; ';' separates statements, and '.' a fraction"}};
    for (size_t i = 0; i < sizeof habits / sizeof *habits; i++)
        if (accept(&c, habits[i][0]))
            return habits[i][1];
    return "";
}

static void want(cursor *c, const char *what)
{
    int rest = rest_length(c);
    give_up(c, rest ? cw_text("expected %s before '%.*s'%s", what, rest, c->at, advice(*c))
                    : cw_text("expected %s at the end of the line", what));
}

static void expect(cursor *c, const char *token)
{
    char quoted[sizeof "'then'"];
    (void)snprintf(quoted, sizeof quoted, "'%s'", token);
    if (!accept(c, token))
        want(c, quoted);
}

/* 0 after a mistake. */
static uint32_t take_name(cursor *c, const char *what, const name_list *names)
{
    size_t length = rest_length(c) ? name_length(c->at) : 0;
    uint32_t place = name_place(names, c->at, length);
    if (place != ANY) {
        c->at += length;
        return place;
    }
    char *name = cw_text("%.*s", (int)length, c->at);
    if (length)
        give_up(c, unknown_name(what, name, names->at));
    else
        want(c, "a name");
    free(name);
    return 0;
}

static uint32_t take_field(cursor *c)
{
    return take_name(c, "field", &c->taught->entities[c->self].fields);
}

static bool accept_about_event(cursor *c, const char *word)
{
    bool found = accept(c, word);
    if (found && !c->has_event)
        give_up(c, cw_text("start and finish have no event, and so no '%s'", word));
    return found;
}

static int64_t whole(cursor *c, double value)
{
    if (is_acting(c) && !(fabs(value) <= MOST_WHOLE))
        give_up(c, cw_text("%g is not within %g of 0", value, MOST_WHOLE));
    return is_acting(c) ? (int64_t)value : 0;
}

/* NOLINTBEGIN(misc-no-recursion): LONGEST_STATEMENT bounds it */
static double sum(cursor *c, int tightness);

static double sum_until(cursor *c, const char *closing)
{
    double value = sum(c, 0);
    expect(c, closing);
    return value;
}

static double draw(cursor *c)
{
    expect(c, "(");
    int64_t count = whole(c, sum_until(c, ")"));
    return is_acting(c) && count > 0 ? (double)cw_below(c->cw, (uint64_t)count) : 0;
}

static double term(cursor *c)
{
    if (accept(c, "("))
        return sum_until(c, ")");
    if (accept(c, "-"))
        return 0 - sum(c, TIGHTEST);
    if (accept(c, "random"))
        return draw(c);
    if (accept(c, "now"))
        return c->cw ? cw_now(c->cw) : 0;
    if (accept_about_event(c, "value"))
        return c->event && c->event->size ? (double)*(const int64_t *)c->event->data : 0;
    if (name_length(c->at)) {
        uint32_t field = take_field(c);
        return is_acting(c) ? (double)c->fields[field] : 0;
    }
    char *end = NULL;
    double number = isdigit((unsigned char)*c->at) || *c->at == '.' ? strtod(c->at, &end) : 0;
    if (end && end != c->at)
        c->at = end;
    else
        want(c, "a number or a field");
    return number;
}

static double operate(cursor *c, operation what, double a, double b)
{
    if (what >= OVER && b == 0) {
        if (is_acting(c))
            give_up(c, cw_text("a division by 0"));
        b = 1;
    }
    const double results[OPERATIONS] = {a || b, a && b, a == b,        a != b,
                                        a <= b, a >= b, a<b, a> b,     a + b,
                                        a - b,  a * b,  b ? a / b : 0, b ? fmod(a, b) : 0};
    return results[what];
}

/* Takes in the operators that bind more tightly than `tightness`. */
static double sum(cursor *c, int tightness)
{
    double value = term(c);
    for (;;) {
        operation what = OR;
        while (what < OPERATIONS &&
               !(operations[what].tightness > tightness && accept(c, operations[what].sign)))
            what++;
        if (what == OPERATIONS)
            return value;
        value = operate(c, what, value, sum(c, operations[what].tightness));
    }
}
/* NOLINTEND(misc-no-recursion) */

static void assign(cursor *c)
{
    uint32_t field = take_field(c);
    double sign = accept(c, "+=") ? 1 : accept(c, "-=") ? -1 : 0;
    if (!sign && !accept(c, "="))
        want(c, "'=', '+=' or '-='");
    double value = sum(c, 0);
    if (is_acting(c))
        c->fields[field] = whole(c, sign ? (double)c->fields[field] + sign * value : value);
}

/* The rest of the line, less any quotes around it, with each {sum} filled in. */
static void print(cursor *c)
{
    int rest = rest_length(c);
    bool is_quoted = rest > 1 && c->at[0] == '"' && c->at[rest - 1] == '"';
    const char *end = c->at + rest - is_quoted;
    c->at += is_quoted;
    char text[LONGEST_STATEMENT * 8]; /* "{x}" may grow to 22 characters */
    size_t size = 0;
    while (!c->problem && c->at < end) {
        text[size] = *c->at++;
        size += text[size] == '{'
                    ? (size_t)snprintf(text + size, sizeof text - size, "%.15g", sum_until(c, "}"))
                    : 1;
    }
    c->at += is_quoted && !c->problem;
    if (is_acting(c))
        cw_print(c->cw, "%.*s\n", (int)size, text);
}

static cw_id take_receiver(cursor *c)
{
    if (accept_about_event(c, "sender"))
        return c->event ? c->event->sender : ANY;
    return accept(c, "self") ? c->self : take_name(c, "entity", &c->taught->entity_names);
}

static void send(cursor *c)
{
    const lesson *taught = c->taught;
    uint32_t kind = take_name(c, "rule for the event", &taught->event_names);
    bool has_value = accept(c, "(");
    int64_t value = has_value ? whole(c, sum_until(c, ")")) : 0;
    expect(c, "to");
    cw_id to = take_receiver(c);
    if (!c->problem && to != ANY && !taught->entities[to].on_event[kind].given)
        give_up(c, cw_text("%s has no rule 'on %s'", taught->entity_names.at[to],
                           taught->event_names.at[kind]));
    bool is_delay = accept(c, "after");
    if (!is_delay && !accept(c, "at"))
        want(c, "'at TIME' or 'after DELAY'");
    double time = sum(c, 0);
    if (!is_acting(c))
        return;
    time += is_delay ? cw_now(c->cw) : 0;
    if (time >= cw_now(c->cw))
        cw_send_at(c->cw, to, time, kind, &value, has_value ? sizeof value : 0);
    else
        give_up(c, cw_text("an event for time %g would be in the past", time));
}

/* At its end, or at a comment. */
static bool is_line_over(cursor *c)
{
    return !rest_length(c) || *c->at == '#';
}

static void read_line(cursor *c)
{
    do {
        while (accept(c, "if"))
            if (!sum_until(c, "then") && c->cw)
                return;
        if (accept(c, "send"))
            send(c);
        else if (accept(c, "print"))
            print(c);
        else
            assign(c);
    } while (accept(c, ";") && !is_line_over(c));
    if (!is_line_over(c))
        want(c, "the end of the line");
}

char *rules_check(const lesson *taught, cw_id entity, const char *text, bool has_event)
{
    cursor c = {.taught = taught, .self = entity, .at = text, .has_event = has_event};
    if (rest_length(&c) > LONGEST_STATEMENT)
        return cw_text("a line of a rule has at most %d characters", LONGEST_STATEMENT);
    read_line(&c);
    return c.problem;
}

void rules_follow(const rule *followed, cw_ctx *cw, int64_t *fields, const cw_event *e)
{
    cursor c = {.taught = cw_shared(cw), .self = cw_self(cw), .has_event = e, .cw = cw, .event = e};
    c.fields = fields;
    for (size_t i = 0; i < followed->count && !c.problem; i++) {
        c.at = followed->statements[i].text;
        read_line(&c);
        if (c.problem)
            cw_fail(cw, "%s:%zu: %s", c.taught->name, followed->statements[i].line, c.problem);
    }
    free(c.problem);
}
