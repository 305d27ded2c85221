/* cli/inspect.c: a run's checkpoints and commands, or an entity's fields, in words or JSON. */
#include "inspect.h"

#include "console.h"
#include "ctl/voice.h"
#include "json_values.h"
#include "kit_build.h"
#include "numbers.h"
#include "signals.h"
#include "simulate.h"
#include "verbs.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_BYTES_SHOWN = 32 };

static const voice *voice_for(const request *asked)
{
    return asked->json ? &in_json : &in_words;
}

static cw_status refuse(const request *asked, cw_status status, const char *text)
{
    voice_for(asked)->error(text, NAN);
    return status;
}

static const char *in_hex(const cw_command_info *command, size_t most)
{
    size_t shown = command->size < most ? command->size : most;
    char *text = keep(cw_zeroed(shown + 1, 2));
    for (size_t i = 0; i < shown; i++)
        (void)snprintf(text + 2 * i, 3, "%02x", ((const unsigned char *)command->data)[i]);
    return shown < command->size ? format("%s...", text) : text;
}

/* NAME=VALUE, with the value in quotes if it needs them. */
static const char *as_setting(const char *text)
{
    const char *equals = strchr(text, '=');
    return equals ? format("%.*s=%s", (int)(equals - text), text, shell_quoted(equals + 1)) : text;
}

static void print_command(const cw_command_info *command)
{
    print("  time %s entity %u: %s", exactly(command->time).text, command->entity,
          command->type ? command->type : format("kind %u", command->kind));
    for (const char *const *field = command->fields; *field; field++)
        print(" %s", as_setting(*field));
    if (!*command->fields && !command->type && command->size)
        print(" bytes=%s", in_hex(command, MOST_BYTES_SHOWN));
    if (command->is_answer)
        print(" (%s to request %" PRIu64 ")", command->is_unanswered ? "no answer" : "answer",
              command->request);
    print("\n");
}

static void print_in_words(const cw_chronicle *run)
{
    print("%s, seed %" PRIu64 ", %s\n", run->model_name, run->seed,
          isfinite(run->end) ? format("to time %s", exactly(run->end).text) : "with no end");
    for (const char *const *param = run->params; *param; param++)
        print("  -p %s\n", as_setting(*param));
    if (run->branched_from)
        print("a branch of %s at time %s\n", run->branched_from, exactly(run->branched_at).text);
    print("%s; it keeps %s\n", counted(run->checkpoint_count, "checkpoint"),
          run->keep_checkpoints == CW_KEEP_ALL ? "all"
                                               : format("the last %u", run->keep_checkpoints));
    for (size_t i = 0; i < run->checkpoint_count; i++) {
        const cw_checkpoint_info *one = &run->checkpoints[i];
        if (one->is_damaged)
            print("  number %" PRIu64 " is damaged\n", one->number);
        else
            print("  time %s: %s, %s%s\n", exactly(one->time).text, counted(one->events, "event"),
                  counted(one->size, "byte"), one->is_kept ? ", kept" : "");
    }
    print("%s\n", counted(run->command_count, "command"));
    for (size_t i = 0; i < run->command_count; i++)
        print_command(&run->commands[i]);
}

static void put_checkpoint(json_t *list, const cw_checkpoint_info *one)
{
    json_t *entry = append(list, json_object());
    put(entry, "number", whole(one->number));
    put(entry, "damaged", json_boolean(one->is_damaged));
    put(entry, "time", one->is_damaged ? json_null() : real_or_null(one->time));
    put(entry, "events", one->is_damaged ? json_null() : whole(one->events));
    put(entry, "size", one->is_damaged ? json_null() : whole(one->size));
    put(entry, "kept", json_boolean(one->is_kept));
}

static void put_command(json_t *list, const cw_command_info *command)
{
    json_t *entry = append(list, json_object());
    put(entry, "time", real_or_null(command->time));
    put(entry, "entity", whole(command->entity));
    put(entry, "kind", whole(command->kind));
    put(entry, "type", text_or_null(command->type));
    put(entry, "fields", typed_fields(command->fields, cw_count_texts(command->fields)));
    put(entry, "bytes", text_or_null(in_hex(command, command->size)));
    put(entry, "request", command->is_answer ? whole(command->request) : json_null());
    put(entry, "unanswered", json_boolean(command->is_unanswered));
}

static void print_in_json(const cw_chronicle *run)
{
    json_t *all = must(json_object());
    put(all, "model", text_or_null(run->model_name));
    json_t *params = put(all, "params", json_array());
    for (const char *const *param = run->params; *param; param++)
        append(params, text_or_null(*param));
    put(all, "seed", whole(run->seed));
    put(all, "end", real_or_null(run->end));
    put(all, "branched_from", text_or_null(run->branched_from));
    put(all, "branched_at", real_or_null(run->branched_from ? run->branched_at : NAN));
    put(all, "keep_checkpoints",
        run->keep_checkpoints == CW_KEEP_ALL ? json_string("all") : whole(run->keep_checkpoints));
    json_t *checkpoints = put(all, "checkpoints", json_array());
    for (size_t i = 0; i < run->checkpoint_count; i++)
        put_checkpoint(checkpoints, &run->checkpoints[i]);
    json_t *commands = put(all, "commands", json_array());
    for (size_t i = 0; i < run->command_count; i++)
        put_command(commands, &run->commands[i]);
    print("%s\n", (char *)keep(must(json_dumps(all, 0))));
    json_decref(all);
}

static cw_status show_run(const request *asked)
{
    cw_chronicle *run = cw_chronicle_read(asked->operand);
    cw_status status = run->status;
    if (status != CW_DONE)
        refuse(asked, status, run->message);
    else
        (asked->json ? print_in_json : print_in_words)(run);
    cw_chronicle_free(run);
    return status;
}

static cw_status show_entity(const request *asked, cw_id entity)
{
    signals_catch_interrupts();
    cw_options options = simulate_options(asked);
    options.dir = asked->operand;
    cw_snapshot *seen = cw_snapshot_take(&options, entity, asked->has_at ? asked->at : NAN);
    kit_forget();
    console_status("");
    cw_status status = seen->status;
    if (status != CW_DONE)
        refuse(asked, status, seen->message);
    else
        voice_for(asked)->entity(&(cw_sight){.entity = entity,
                                             .time = seen->time,
                                             .type = seen->type,
                                             .fields = seen->fields,
                                             .field_count = cw_count_texts(seen->fields)});
    cw_snapshot_free(seen);
    return status;
}

static cw_status inspect(request *asked)
{
    const words *rest = &asked->arguments;
    uint64_t entity = 0;
    if (!rest->count && asked->has_at)
        return refuse(asked, CW_BAD_INPUT, "--at needs an ENTITY to show");
    if (!rest->count)
        return show_run(asked);
    if (rest->count > 1)
        return refuse(asked, CW_BAD_INPUT,
                      format("unexpected argument '%s'; see 'cwarp help inspect'", rest->items[1]));
    if (!parse_whole(rest->items[0], 0, UINT32_MAX, &entity))
        return refuse(asked, CW_BAD_INPUT,
                      format("ENTITY is a number from 0, not '%s'", rest->items[0]));
    return show_entity(asked, (cw_id)entity);
}

const verb inspect_verb = {
    .name = "inspect",
    .operand = "DIR",
    .arguments = "[ENTITY]",
    .purpose = "list a run's checkpoints and commands, or show an entity",
    .details = "ENTITY is shown at the last checkpoint, or with --at at any time that the run has\n"
               "reached. DIR is only read, and its run may be going on.\n",
    .groups = AT_OPTIONS | JSON_OPTIONS | JVM_OPTIONS | HELP_OPTIONS,
    .act = inspect};
