/* cli/main.c: the cwarp command. */
#include "cluster/cluster.h"
#include "cluster/relay.h"
#include "console.h"
#include "crash.h"
#include "doctor/tools.h"
#include "help/complete.h"
#include "help/help.h"
#include "help/man_page.h"
#include "java.h"
#include "kit_build.h"
#include "lan_agent.h"
#include "signals.h"
#include "simulate.h"
#include "verbs.h"

#include <string.h>

static int obey(int count, char **arguments)
{
    /* An LP process keeps the descriptors and signals that its run gave it. */
    if (count == 2 && strcmp(arguments[1], SERVE_LP_VERB) == 0) {
        cw_options options = simulate_options(&(request){0});
        return cw_serve_lp(&options);
    }

    int handover = crash_prepare(&count, &arguments);
    console_open();
    signals_ignore_write_failures();
    if (count == 2 && strcmp(arguments[1], AGENT_VERB) == 0)
        return (int)agent_serve((cw_agent_options){0});
    if (count == 2 && strcmp(arguments[1], FIND_JAVA_VERB) == 0)
        return (int)agent_find_java();
    if (count == 3 && strcmp(arguments[1], BUILD_KIT_VERB) == 0)
        return (int)kit_build(arguments[2]);
    if (count == 2 && strcmp(arguments[1], TRY_TOOLS_VERB) == 0)
        return tools_report();
    if (count == 3 && strcmp(arguments[1], SERVE_RELAY_VERB) == 0)
        return relay_serve(arguments[2]);
    if (count == 3 && strcmp(arguments[1], COMPLETE_VERB) == 0)
        return (int)complete_line(arguments[2]);
    if (count == 2 && strcmp(arguments[1], MAN_PAGE_VERB) == 0)
        return (int)man_page_print();
    if (count < 2) {
        say("%s", help_overview());
        return CW_BAD_INPUT;
    }
    int rank_status = CW_DONE;
    if (!cluster_enter(arguments + 1, &rank_status))
        return rank_status;
    request asked = {
        .program = arguments[0], .verb = verb_named(arguments[1]), .options = cw_default_options()};
    if (!asked.verb || !options_parse(&asked, count - 1, arguments + 1))
        return CW_BAD_INPUT;

    if (handover && asked.verb->take_over)
        return (int)asked.verb->take_over(&asked, handover);
    cw_status status = handover ? simulate_take_over(&asked, handover) : verb_perform(&asked);
    if (status == CW_DONE && console_output_failure()) {
        complain("%s", console_output_failure());
        return CW_FAILED;
    }
    return (int)status;
}

int main(int count, char **arguments)
{
    int status = obey(count, arguments);
    cluster_leave(status);
    java_leave(status);
    return status;
}
