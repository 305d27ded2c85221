/* cli/help/help.h: the help, which is made from the tables of verbs and options. */
#ifndef CLI_HELP_HELP_H
#define CLI_HELP_HELP_H

#include "../option_table.h"

/* The list of verbs. */
const char *help_overview(void);
void help_print(const verb *shown);
/* The answer to MODEL --help. `described` is from cw_describe. */
void help_print_for_model(const request *asked, const cw_result *described);

/* Such as "run MODEL". */
const char *help_synopsis(const verb *shown);
/* Such as "-p, --param NAME=VALUE". */
const char *help_spelling(const option_spec *spec);
/* What the option does, with its choices if it has any. */
const char *help_meaning(const option_spec *spec);
/* A verb's details, with a line for each paragraph. Indented and empty lines stay as they are. */
words help_paragraphs(const char *details);

#endif
