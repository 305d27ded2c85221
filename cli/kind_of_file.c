/* cli/kind_of_file.c: endings, and the verbs that go with them. */
#include "kind_of_file.h"

#include "console.h"
#include "text.h"

#include <string.h>

bool is_named(const char *path, const char *endings)
{
    const char *ending = path ? strrchr(path, '.') : NULL;
    return ending && !strchr(ending, ' ') &&
           strcasestr(format("%s ", endings), format("%s ", ending));
}

void point_to_opener(const char *verb, const char *path)
{
    if (is_named(path, ".lesson") && strcmp(verb, "learn") != 0)
        say("To open a lesson: cwarp learn %s", shell_quoted(path));
    else if (is_named(path, ".trace") && strcmp(verb, "view") != 0)
        say("To open a trace: cwarp view %s", shell_quoted(path));
    else if (is_named(path, ".html .htm"))
        say("A page opens in a web browser, without cwarp.");
}
