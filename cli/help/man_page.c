/* cli/help/man_page.c: the sections COMMANDS and OPTIONS, in roff. */
#include "man_page.h"

#include "../console.h"
#include "../verbs.h"
#include "help.h"

/* As text that roff shows as it is, so that it can be pasted into a shell. */
static const char *escaped(const char *text)
{
    const char *roff = "\\&"; /* a full stop at the start would be a request */
    for (; *text; text++)
        roff = *text == '\\'   ? format("%s\\e", roff)
               : *text == '\'' ? format("%s\\(aq", roff)
               : *text == '-'  ? format("%s\\-", roff)
                               : format("%s%c", roff, *text);
    return roff;
}

static void print_verb(const verb *shown)
{
    print(".TP\n\\fBcwarp %s\\fR\n%s\n", escaped(help_synopsis(shown)), escaped(shown->purpose));
    words details = help_paragraphs(shown->details);
    for (size_t i = 0; i < details.count; i++) {
        const char *line = details.items[i];
        if (*line)
            print(*line == ' ' ? ".nf\n%s\n.fi\n" : ".IP\n%s\n", escaped(line));
    }
}

cw_status man_page_print(void)
{
    print(".SH COMMANDS\n");
    for (size_t i = 0; verbs[i]; i++)
        print_verb(verbs[i]);
    print(".SH OPTIONS\nThe commands that take an option are named in brackets.\n");
    for (const option_spec *spec = option_specs; spec->name; spec++) {
        if (spec->heading)
            print(".SS %s\n", spec->heading);
        print(".TP\n\\fB%s\\fR\n%s [%s]\n", escaped(help_spelling(spec)),
              escaped(help_meaning(spec)), verbs_taking(spec->group));
    }
    return console_output_failure() ? CW_FAILED : CW_DONE;
}
