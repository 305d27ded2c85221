/* cli/help/help.c: help for a terminal of 80 columns. */
#include "help.h"

#include "../console.h"
#include "../model.h"
#include "../verbs.h"

#include <string.h>

enum { COLUMNS = 80, MEANING_COLUMN = 30, MOST_WITHOUT_HEADINGS = 12 };

/* Breaks a line at spaces. It begins at the column `indent`, and so do the new ones. */
static const char *wrapped(const char *line, int indent)
{
    size_t width = (size_t)(COLUMNS - indent);
    const char *done = "";
    for (const char *space; strlen(line) > width && (space = memrchr(line, ' ', width + 1));
         line = space + 1)
        done = format("%s%.*s\n%*s", done, (int)(space - line), line, indent, "");
    return format("%s%s", done, line);
}

static bool is_prose(const char *line)
{
    return *line && *line != ' ';
}

words help_paragraphs(const char *details)
{
    words lines = {0};
    for (char *rest = format("%s", details ? details : ""); rest && *rest;) {
        const char *line = strsep(&rest, "\n");
        const char **last = lines.count ? &lines.items[lines.count - 1] : NULL;
        if (last && is_prose(*last) && is_prose(line))
            *last = format("%s %s", *last, line);
        else
            words_add(&lines, line);
    }
    return lines;
}

const char *help_synopsis(const verb *shown)
{
    if (!shown->operand)
        return shown->name;
    if (shown->arguments)
        return format("%s %s %s", shown->name, shown->operand, shown->arguments);
    return format(shown->operand_optional ? "%s [%s]" : "%s %s", shown->name, shown->operand);
}

const char *help_spelling(const option_spec *spec)
{
    return format("%s--%s%s", spec->letter ? format("-%c, ", spec->letter) : "", spec->name,
                  spec->value ? format(" %s", spec->value) : "");
}

const char *help_meaning(const option_spec *spec)
{
    words choices = {0};
    if (!spec->choices || !words_split(&choices, spec->choices))
        return spec->help;
    choices.items[0] = format("%s (default)", choices.items[0]);
    const char *last = choices.items[--choices.count];
    return format("%s: %s or %s", spec->help, words_joined(&choices, ", "), last);
}

static void print_options(const verb *shown)
{
    size_t count = 0;
    for (const option_spec *spec = option_specs; spec->name; spec++)
        count += (spec->group & shown->groups) != 0;
    const char *heading = "Options"; /* that is yet to be printed */
    for (const option_spec *spec = option_specs; spec->name; spec++) {
        if (spec->heading && count > MOST_WITHOUT_HEADINGS)
            heading = spec->heading;
        if (!(spec->group & shown->groups))
            continue;
        if (heading)
            print("\n%s:\n", heading);
        heading = NULL;
        print("%-*s%s\n", MEANING_COLUMN, format("  %s  ", help_spelling(spec)),
              wrapped(help_meaning(spec), MEANING_COLUMN));
    }
}

static const char *about_models(void)
{
    return wrapped(format("%s. A model in C may be several files. 'cwarp run MODEL --help' lists "
                          "its parameters.",
                          what_a_model_is()),
                   0);
}

const char *help_overview(void)
{
    const char *list = "";
    for (size_t i = 0; verbs[i]; i++)
        list = format("%s  %-20s %s\n", list, help_synopsis(verbs[i]), verbs[i]->purpose);
    return format("Usage: cwarp COMMAND [OPTION]...\n"
                  "Runs a discrete-event simulation on one core or many, with the same result.\n\n"
                  "Commands:\n%s\n%s\n\n"
                  "Example: cwarp run phold --end 100 --threads 2\n",
                  list, about_models());
}

void help_print(const verb *shown)
{
    print("Usage: cwarp %s [OPTION]...\n  %s\n", help_synopsis(shown), shown->purpose);
    words details = help_paragraphs(shown->details);
    for (size_t i = 0; i < details.count; i++)
        print("%s%s\n", i ? "" : "\n", wrapped(details.items[i], 0));
    if (shown->describe)
        print("\n%s\n", about_models());
    print_options(shown);
}

void help_print_for_model(const request *asked, const cw_result *described)
{
    print("Usage: cwarp %s %s [OPTION]...\n\n", asked->verb->name, model_as_typed(asked));
    print(described->parameter_count ? "Parameters:\n" : "The model has no parameters.\n");
    words settings = {0};
    int width = 0;
    for (size_t i = 0; i < described->parameter_count; i++) {
        const cw_parameter *parameter = &described->parameters[i];
        const char *setting = format("%s=<%s>", parameter->name, parameter->type);
        words_add(&settings, setting);
        if ((int)strlen(setting) > width)
            width = (int)strlen(setting);
    }
    for (size_t i = 0; i < settings.count; i++) {
        const cw_parameter *parameter = &described->parameters[i];
        const char *fallback = parameter->fallback;
        print("  -p %-*s  %s%s\n", width, settings.items[i], parameter->help ? parameter->help : "",
              fallback ? format(" (default %s)", shell_quoted(fallback)) : "");
    }
    print("\n'cwarp help %s' lists the options.\n", asked->verb->name);
}
