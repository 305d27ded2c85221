/* cli/help/complete.c: completion, from the tables of verbs and options. It never opens a model,
 * since pressing Tab must not run anyone's code. */
#include "complete.h"

#include "../console.h"
#include "../kind_of_file.h"
#include "../model.h"
#include "../option_table.h"
#include "../verbs.h"

#include <string.h>

#define ANY_FILE "*"
#define FOLDERS "/"

typedef struct offer {
    const char *paths; /* NULL for none */
    words names;
} offer;

/* For an operand or an option's value, by the name that the help gives it. */
static offer offer_for(const char *placeholder)
{
    static const char *const paths[][2] = {{"FILE", ANY_FILE},
                                           {"PATH", ANY_FILE},
                                           {"LESSON", "*.lesson"},
                                           {"DIR", FOLDERS},
                                           {"NEW", FOLDERS}};
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        if (strcmp(placeholder, paths[i][0]) == 0)
            return (offer){.paths = paths[i][1]};
    if (strcmp(placeholder, "MODEL") != 0)
        return (offer){0};
    words extensions = model_extensions();
    return (offer){format("*%s", words_joined(&extensions, " *")), model_bundled_names()};
}

static offer offer_value(const option_spec *spec, const char *typed)
{
    if (spec->group == INPUT_OPTIONS && strchr(typed, '=')) /* a parameter may name a file */
        return (offer){.paths = ANY_FILE};
    offer values = offer_for(spec->value);
    words_split(&values.names, spec->choices ? spec->choices : "");
    return values;
}

static offer offer_options(const verb *chosen)
{
    offer options = {0};
    for (const option_spec *spec = option_specs; spec->name; spec++)
        if (spec->group & chosen->groups)
            words_add(&options.names, format("--%s", spec->name));
    return options;
}

static offer offer_operand(const verb *chosen, const words *earlier)
{
    offer operands = {0};
    if (chosen->operand && earlier->count == 0)
        operands = offer_for(chosen->operand);
    else if (chosen->describe && earlier->count && is_named(earlier->items[0], C_SOURCE))
        operands.paths = "*" C_SOURCE;
    if (chosen->names && earlier->count == (chosen->arguments ? 1 : 0))
        operands.names = chosen->names();
    return operands;
}

/* The option that `word` spells, if it takes a value; else NULL. */
static const option_spec *option_with_value(const char *word)
{
    for (const option_spec *spec = option_specs; spec->name; spec++)
        if (spec->value && (strcmp(word, format("--%s", spec->name)) == 0 ||
                            (spec->letter && strcmp(word, format("-%c", spec->letter)) == 0)))
            return spec;
    return NULL;
}

/* `before` starts with the program, and `typed` is the word at the cursor. */
static offer offer_after(const words *before, const char *typed)
{
    if (before->count < 2)
        return (offer){.names = verb_names()};
    const verb *chosen = verb_find(before->items[1]);
    if (!chosen)
        return (offer){0};
    words operands = {0};
    const option_spec *awaiting = NULL;
    for (size_t i = 2; i < before->count; i++) {
        const char *word = before->items[i];
        if (!awaiting && *word != '-')
            words_add(&operands, word);
        awaiting = awaiting ? NULL : option_with_value(word);
    }
    if (awaiting)
        return offer_value(awaiting, typed);
    if (*typed != '-')
        return offer_operand(chosen, &operands);
    const char *equals = strchr(typed, '=');
    if (!equals)
        return offer_options(chosen);
    awaiting = option_with_value(format("%.*s", (int)(equals - typed), typed));
    return awaiting ? offer_value(awaiting, equals + 1) : (offer){0};
}

cw_status complete_line(const char *line)
{
    /* A letter at the cursor makes a last word even after a space, and is then taken off. */
    words before = {0};
    words_split(&before, format("%sx", line));
    const char *last = before.items[--before.count];
    const char *typed = format("%.*s", (int)strlen(last) - 1, last);

    offer offered = offer_after(&before, typed);
    const char *equals = strrchr(typed, '=');
    print("%s\n", offered.paths ? offered.paths : "");
    for (size_t i = 0; i < offered.names.count; i++)
        if (starts_with(offered.names.items[i], equals ? equals + 1 : typed))
            print("%s\n", offered.names.items[i]);
    return CW_DONE;
}
