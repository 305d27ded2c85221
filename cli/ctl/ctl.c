/* cli/ctl/ctl.c: reaches the run, gives it one order, and shows what comes back. */
#include "ctl.h"

#include "../console.h"
#include "../signals.h"
#include "../verbs.h"
#include "orders.h"
#include "voice.h"

#include <math.h>
#include <poll.h>
#include <string.h>

#define DEFAULT_WAIT_SECONDS 5.0
enum { TRIES_A_SECOND = 100 };

static bool is_interrupted(void *user)
{
    (void)user;
    return signals_interrupted();
}

/* Tries again while there is no run, since a script may only just have started it. */
static const cw_reply *ask_first(const request *asked, const cw_order *order, cw_control **run)
{
    double seconds = asked->ctl.has_wait ? asked->ctl.wait : DEFAULT_WAIT_SECONDS;
    for (uint64_t tries = 0;; tries++) {
        *run = cw_control_open(asked->operand);
        cw_control_set_interrupt(*run, is_interrupted, NULL);
        const cw_reply *reply = cw_control_ask(*run, order);
        if (!reply->is_absent || (double)tries >= seconds * TRIES_A_SECOND)
            return reply;
        if (tries == TRIES_A_SECOND && console_status_width())
            say("Waiting for a run to start in %s.", asked->operand);
        cw_control_close(*run);
        poll(NULL, 0, 1000 / TRIES_A_SECOND);
    }
}

static cw_status refuse(const voice *speak, const char *why)
{
    speak->error(why, NAN);
    return CW_BAD_INPUT;
}

static cw_status show_query(const voice *speak, cw_sight sight, const words *wanted)
{
    words names = {0};
    for (size_t i = 0; i < sight.field_count; i++)
        words_add(&names, format("%.*s", (int)strcspn(sight.fields[i], "="), sight.fields[i]));
    words chosen = {0};
    for (size_t i = 0; i < wanted->count; i++) {
        size_t place = 0;
        while (place < names.count && strcmp(names.items[place], wanted->items[i]) != 0)
            place++;
        if (place == names.count)
            return refuse(speak, format("entity %u has no field '%s'; it has %s", sight.entity,
                                        wanted->items[i],
                                        names.count ? words_joined(&names, ", ") : "none"));
        words_add(&chosen, sight.fields[place]);
    }
    if (wanted->count) {
        sight.fields = chosen.items;
        sight.field_count = chosen.count;
    }
    speak->entity(&sight);
    return CW_DONE;
}

static cw_status show_failure(const voice *speak, const cw_reply *reply)
{
    if (reply->failure != CW_INTERRUPTED)
        speak->error(reply->error, reply->time);
    return reply->failure;
}

/* `reply` is to the monitor of the first entity. The others are not waited for, so that no sight
 * is lost meanwhile. */
static cw_status follow(const voice *speak, cw_control *run, instruction *given,
                        const cw_reply *reply)
{
    for (size_t next = 1; !reply->error; reply = cw_control_next(run, INFINITY)) {
        speak->stream(reply->sights, reply->sight_count);
        if (reply->status)
            speak->status(reply->status);
        if (console_output_failure() || (reply->status && reply->status->state == CW_HAS_ENDED))
            return CW_DONE;
        bool is_an_answer = reply->sight_count && reply->sights->type;
        if (is_an_answer && next < given->entity_count) {
            given->order.entity = given->entities[next++];
            cw_control_tell(run, &given->order);
        }
    }
    return show_failure(speak, reply);
}

static cw_status show_reply(const voice *speak, const instruction *given, const cw_reply *reply)
{
    if (reply->error)
        return show_failure(speak, reply);
    if (reply->sight_count)
        return show_query(speak, *reply->sights, &given->fields);
    if (reply->status)
        speak->status(reply->status);
    else if (reply->outline)
        speak->outline(reply->outline);
    else if (reply->statistics)
        speak->statistics(reply->statistics);
    else
        speak->receipt(given->order.entity, reply->time);
    return CW_DONE;
}

static cw_status steer(request *asked)
{
    const voice *speak = asked->json ? &in_json : &in_words;
    instruction given = {0};
    const char *wrong = instruction_read(asked, &given);
    if (wrong)
        return refuse(speak, wrong);
    signals_catch_interrupts();
    if (given.entity_count)
        given.order.entity = *given.entities;
    cw_control *run = NULL;
    const cw_reply *reply = ask_first(asked, &given.order, &run);
    cw_status status =
        given.entity_count ? follow(speak, run, &given, reply) : show_reply(speak, &given, reply);
    cw_control_close(run);
    return status;
}

const verb ctl_verb = {
    .name = "ctl",
    .operand = "DIR",
    .arguments = "ORDER",
    .purpose = "pause, watch or command the run that has --dir DIR",
    .details = "Orders:\n"
               "  status                      say where the run is\n"
               "  pause, go                   stand still, and go on\n"
               "  step [N]                    handle the next instant, or N, and pause\n"
               "  until T                     handle all before time T, and pause\n"
               "  checkpoint                  write one that is kept\n"
               "  stop                        checkpoint and exit, as with Ctrl-C\n"
               "  pace R|off                  commit R units of virtual time a second\n"
               "  describe                    list the entities, and the events' fields\n"
               "  statistics                  show the model's statistics so far\n"
               "  query ENTITY [FIELD]...     show an entity's committed fields\n"
               "  monitor ENTITY...           show them as they change, until Ctrl-C or the end\n"
               "  send ENTITY [KIND|TYPE] [NAME=VALUE]...\n"
               "                              send an event, for --at T or as early as is safe\n",
    .groups = ORDER_OPTIONS | AT_OPTIONS | JSON_OPTIONS | HELP_OPTIONS,
    .names = order_names,
    .act = steer};
