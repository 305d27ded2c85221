/* runtime/hosts/summons.c: reading greetings among whatever else a login prints. */
#include "runtime/hosts/summons.h"

#include "platform/linux.h"
#include "runtime/hosts/cures.h"
#include "runtime/hosts/invitation.h"

#include <math.h>
#include <signal.h>
#include <stdio.h>

#define LEAST_WAIT_SECONDS 10.0 /* more than a probe takes, whose failure says more */
enum { MOST_SHOWN = 2000 };

bool cw_summons_start(cw_summons *summons, const cw_host *host, cw_problem *problem)
{
    *summons = (cw_summons){.host = host, .awaited = true};
    return cw_keys_generate(&summons->keys, problem) &&
           cw_command_start(&summons->command, host->command, NULL, host->no_hangup ? 0 : SIGHUP,
                            problem);
}

void cw_summons_destroy(cw_summons *summons)
{
    cw_command_destroy(&summons->command);
    *summons = (cw_summons){0};
}

void cw_summons_watch(const cw_summons *summons, cw_poll_list *list)
{
    if (summons->command.has_pipes && !summons->command.output_ended)
        CW_PUSH(*list) = (zmq_pollitem_t){.fd = summons->command.output, .events = ZMQ_POLLIN};
}

static void cut_out(cw_bytes *text, size_t start, size_t length)
{
    text->count -= length;
    memmove(text->at + start, text->at + start + length, text->count - start);
}

/* Takes the greeting out of the text. */
static bool take_greeting(cw_summons *summons)
{
    cw_bytes *text = &summons->command.text;
    const char *start =
        text->count ? memmem(text->at, text->count, CW_GREETING, strlen(CW_GREETING)) : NULL;
    const char *end = start ? memchr(start, '\n', (size_t)(text->at + text->count - start)) : NULL;
    if (!end)
        return false;
    char *line = cw_text_copy(start, (size_t)(end - start));
    const char *version = line + strlen(CW_GREETING);
    const char *place = strchrnul(version, ' ');
    (void)snprintf(summons->version, sizeof summons->version, "%.*s", (int)(place - version),
                   version);
    summons->from_elsewhere = strtoull(place, NULL, 16) != cw_loopback_identity();
    free(line);
    cut_out(text, 0, (size_t)(end + 1 - text->at)); /* what came before is a login's banner */
    return true;
}

bool cw_summons_attend(cw_summons *summons, double seconds)
{
    cw_command_attend(&summons->command);
    bool greeted = summons->awaited && take_greeting(summons);
    summons->awaited &= !greeted;
    if (summons->awaited || summons->invited) /* in between, it is the agent that waits */
        summons->waited += seconds;
    return greeted;
}

void cw_summons_invite(cw_summons *summons, const char *invitation)
{
    if (summons->command.has_pipes)
        dprintf(summons->command.input, "%s\n", invitation); /* a pipe has room for it */
    summons->invited = true;
    summons->waited = 0;
}

bool cw_summons_is_overdue(const cw_summons *summons, double patience)
{
    return summons->waited >= fmax(patience, LEAST_WAIT_SECONDS);
}

char *cw_summons_failure(const cw_summons *summons, double patience)
{
    const cw_command *command = &summons->command;
    if (command->process && !cw_summons_is_overdue(summons, patience))
        return NULL;
    const char *text = command->text.count ? command->text.at : "";
    size_t end = command->text.count;
    while (end && strchr("\r\n", text[end - 1]))
        end--;
    size_t start = end > MOST_SHOWN ? end - MOST_SHOWN : 0;
    const char *program = summons->host->command[0];
    char *how = command->process ? cw_text("no answer through %s in %g s", program,
                                           fmax(patience, LEAST_WAIT_SECONDS))
                                 : cw_text("%s ended with status %d", program, command->status);
    cw_bytes said = {0};
    for (size_t i = start; i < end; i++) {
        if (i == start || text[i - 1] == '\n')
            cw_append(&said, "\n  ", 3);
        cw_append(&said, text + i, !strchr("\r\n", text[i]));
    }
    CW_PUSH(said) = '\0';
    char *failure = cw_text("%s%s%s", how, end ? ":" : "", said.at);
    free(said.at);
    char *advised = cw_with_cure(failure, summons->host->name);
    free(failure);
    free(how);
    return advised;
}

char *cw_summons_take_line(cw_summons *summons)
{
    cw_bytes *text = &summons->command.text;
    const char *end = text->count ? memchr(text->at, '\n', text->count) : NULL;
    if (!end && text->count < CW_MOST_COMMAND_OUTPUT)
        return NULL;
    size_t length = end ? (size_t)(end - text->at) : text->count;
    char *line = cw_text_copy(text->at, length - (length && text->at[length - 1] == '\r'));
    cut_out(text, 0, length + (end != NULL));
    return line;
}
