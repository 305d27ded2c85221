/* cli/options.c: the parser of the command line, and what it says of mistakes. */
#include "options.h"

#include "console.h"
#include "files.h"
#include "kind_of_file.h"
#include "model.h"
#include "option_table.h"
#include "verbs.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

enum { OPERAND_CODE = 1, FIRST_LONG_CODE = 256 }; /* from getopt_long */

static int code_of(const option_spec *spec)
{
    return spec->letter ? spec->letter : FIRST_LONG_CODE + (int)(spec - option_specs);
}

static const option_spec *spec_with_code(int code)
{
    for (const option_spec *spec = option_specs; spec->name; spec++)
        if (code_of(spec) == code)
            return spec;
    return NULL;
}

/* "lps" from "--lps=4". */
static const char *name_in(const char *word)
{
    word += strspn(word, "-");
    return format("%.*s", (int)strcspn(word, "="), word);
}

static const char *nearest_option(const verb *asked, const char *name)
{
    static const char *const habits[][2] = {/* from mpirun and java */
                                            {"n", "lps"},
                                            {"np", "lps"},
                                            {"cp", "class-path"}};
    for (size_t i = 0; i < COUNT_OF(habits); i++)
        if (strcmp(habits[i][0], name) == 0)
            name = habits[i][1];
    words names = {0};
    for (const option_spec *spec = option_specs; spec->name; spec++) {
        if (!(spec->group & asked->groups))
            continue;
        if (*name && starts_with(spec->name, name))
            return spec->name;
        words_add(&names, spec->name);
    }
    return cw_nearest_name(name, words_array(&names));
}

/* NULL unless `word` looks like an option of the JVM or the C compiler. */
static const char *advice_on_foreign(const request *asked, const char *word)
{
    bool is_java = model_is_java(asked->operand);
    if (word[1] == 'X' || (is_java && (word[1] == 'D' || strcmp(word, "-ea") == 0)))
        return format("did you mean --jvm %s?", shell_quoted(word));
    return word[1] && strchr("DILOl", word[1]) && strcmp(word, "-lps") != 0
               ? "flags for the C compiler go in the variable CWARP_CFLAGS"
               : NULL;
}

static bool refuse_unknown(const request *asked, const char *word)
{
    bool takes_model = asked->verb->groups & INPUT_OPTIONS;
    const char *nearest = nearest_option(asked->verb, name_in(word));
    const char *advice = takes_model ? advice_on_foreign(asked, word) : NULL;
    if (!advice) {
        advice = nearest ? format("did you mean --%s?", nearest)
                         : format("see 'cwarp help %s'", asked->verb->name);
        if (takes_model && *name_in(word) && strchr(word, '='))
            advice = format("%s%s If it is a parameter of the model, write -p %s", advice,
                            nearest ? "" : ".", shell_quoted(word + strspn(word, "-")));
    }
    complain("unknown option '%.*s'; %s", (int)strcspn(word, "="), word, advice);
    return false;
}

static bool take_option(request *asked, const option_spec *spec, const char *value)
{
    if (!(spec->group & asked->verb->groups)) {
        complain("%s takes no --%s%s", asked->verb->name, spec->name,
                 verb_objection(asked->verb, spec->group));
        return false;
    }
    if (spec->value && (!value || !*value)) {
        complain("--%s needs a value: --%s %s", spec->name, spec->name, spec->value);
        return false;
    }
    if (spec->given)
        *(bool *)((char *)asked + spec->given) = true;
    const char *needed = spec->value ? spec->read((char *)asked + spec->target, value, spec) : NULL;
    if (needed) {
        complain("--%s needs %s, not '%s'", spec->name, needed, value);
        return false;
    }
    if ((spec->group & (CLASS_OPTIONS | JVM_OPTIONS)) && !asked->java.first_option)
        asked->java.first_option = format("--%s", spec->name);
    if (!spec->value && (spec->group & asked->verb->repeated_groups))
        words_add(&asked->to_repeat, format("--%s", spec->name));
    else if (spec->group & asked->verb->repeated_groups)
        words_add(&asked->to_repeat, format(starts_with(value, "--") ? "--%s=%s" : "--%s %s",
                                            spec->name, shell_quoted(value)));
    return true;
}

static bool take_operand(request *asked, const char *word)
{
    if (asked->verb->operand && !asked->operand) {
        asked->operand = word;
        return true;
    }
    bool takes_model = asked->verb->groups & INPUT_OPTIONS;
    if (asked->verb->arguments ||
        (takes_model && is_named(asked->operand, C_SOURCE) && is_named(word, C_SOURCE))) {
        words_add(&asked->arguments, word);
        return true;
    }
    const char *advice = format("see 'cwarp help %s'", asked->verb->name);
    if (takes_model && strchr(word, '='))
        advice = format("did you mean -p %s?", shell_quoted(word));
    else if (takes_model && model_is_java(word))
        advice = "name only the model's own file. The sources that it refers to are found, and "
                 "jars go in --class-path";
    complain("unexpected argument '%s'; %s", word, advice);
    return false;
}

/* Acts on what getopt_long made of `word`. */
static bool take_word(request *asked, const char *word, int code)
{
    if (code == OPERAND_CODE)
        return take_operand(asked, word);
    bool failed = code == '?' || code == ':';
    const option_spec *spec = spec_with_code(failed ? optopt : code);
    /* An abbreviation that works today would break a script when an option is added. */
    if (!spec || (starts_with(word, "--") && strcmp(name_in(word), spec->name) != 0))
        return refuse_unknown(asked, word);
    if (code == '?') {
        complain("--%s takes no value", spec->name);
        return false;
    }
    /* In "--dir --quiet" the folder was forgotten; "--dir=--quiet" means it. */
    bool attached = strchr(word, '=') != NULL;
    bool forgotten = failed || (spec->value && !attached && starts_with(optarg, "--"));
    return take_option(asked, spec, forgotten ? NULL : optarg);
}

bool options_parse(request *asked, int count, char **arguments)
{
    size_t total = 0;
    while (option_specs[total].name)
        total++;
    struct option *long_options = keep(cw_zeroed(total + 1, sizeof *long_options));
    const char *letters = "-:"; /* operands come in order, and getopt prints nothing */
    for (size_t i = 0; i < total; i++) {
        const option_spec *spec = &option_specs[i];
        long_options[i] = (struct option){.name = spec->name,
                                          .has_arg = spec->value ? required_argument : no_argument,
                                          .val = code_of(spec)};
        if (spec->letter)
            letters = format("%s%c%s", letters, spec->letter, spec->value ? ":" : "");
    }

    for (;;) {
        const char *word = arguments[optind];
        int code = getopt_long(count, arguments, letters, long_options, NULL);
        if (code == -1)
            break;
        if (!take_word(asked, word, code))
            return false;
    }
    for (int i = optind; i < count; i++) /* those after "--" */
        if (!take_operand(asked, arguments[i]))
            return false;
    asked->options.params = words_array(&asked->params);
    asked->options.model_settings = words_array(&asked->java.jvm_options);
    return true;
}

const char *model_as_typed(const request *asked)
{
    words files = {0};
    words_add(&files, shell_quoted(as_operand(asked->operand)));
    for (size_t i = 0; i < asked->arguments.count; i++)
        words_add(&files, shell_quoted(as_operand(asked->arguments.items[i])));
    return words_joined(&files, " ");
}
