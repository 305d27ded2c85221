/* cli/lan_agent.c: the agent that a run starts, and the one that cwarp join starts. */
#include "lan_agent.h"

#include "console.h"
#include "files.h"
#include "jdk.h"
#include "lua_model.h"
#include "signals.h"
#include "simulate.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define BLANKS " \t\r\n"
enum { LONGEST_PASTED_LINE = 4096 };

static bool on_poll(void *user)
{
    (void)user;
    return signals_interrupted();
}

void agent_show_line(void *user, const char *text)
{
    (void)user;
    say("%s", text);
}

cw_status agent_serve(cw_agent_options options)
{
    if (!options.invitation) {
        dup2(console_output_descriptor(), STDOUT_FILENO);
        (void)signal(SIGHUP, SIG_IGN); /* the end of ssh is not the end of the run */
    }
    signals_catch_interrupts();
    options.lp_command = simulate_options(&(request){0}).lp_command;
    options.program = own_executable();
    options.interrupted = on_poll;
    cw_result *result = cw_serve_host(&options);
    cw_status status = result->status;
    if (status == CW_DONE && options.news)
        options.news(options.user, result->message);
    else if (status != CW_DONE && (status != CW_INTERRUPTED || options.news || !options.invitation))
        complain("%s", result->message);
    cw_result_free(result);
    return status;
}

cw_status agent_find_java(void)
{
    bool is_lua = access("model/model." LUA_KIND, F_OK) == 0; /* in the run's folder */
    const char *problem = is_lua ? NULL : jdk_find(&(jdk){0});
    if (problem)
        complain("%s", problem);
    return problem ? CW_FAILED : CW_DONE;
}

/* The last word of the first line, so that the whole command may be pasted too. */
static const char *read_invitation(void)
{
    static char pasted[LONGEST_PASTED_LINE];
    char *line = fgets(pasted, sizeof pasted, stdin);
    const char *last = "";
    for (const char *word; (word = strsep(&line, BLANKS));)
        last = *word ? word : last;
    return last;
}

static cw_status join(request *asked)
{
    const char *invitation = NULL;
    if (asked->operand && strcmp(asked->operand, "-") != 0) {
        invitation = format("%.*s", (int)strcspn(asked->operand, BLANKS), asked->operand);
        memset((char *)asked->operand, 0, strlen(asked->operand)); /* which ps would show */
    } else {
        invitation = read_invitation();
    }
    if (!*invitation) {
        complain("join needs the INVITATION that 'cwarp run --join N' prints");
        return CW_BAD_INPUT;
    }
    return agent_serve((cw_agent_options){.invitation = invitation,
                                          .slots = asked->lan.slots,
                                          .news = asked->quiet ? NULL : agent_show_line});
}

const verb join_verb = {
    .name = "join",
    .operand = "INVITATION",
    .operand_optional = true,
    .purpose = "lend this machine to a run that waits with --join",
    .details = "Without an INVITATION it reads one from standard input. The run's model is\n"
               "executed here as you, so join only those whom you trust.\n",
    .groups = JOIN_OPTIONS | QUIET_OPTIONS | HELP_OPTIONS,
    .act = join};
