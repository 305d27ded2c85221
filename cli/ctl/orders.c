/* cli/ctl/orders.c: a table of orders, each with a reader of its arguments. */
#include "orders.h"

#include "../numbers.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Each reader gets a list that ends with NULL, and returns NULL or what is wrong. */

static const char *read_count(const char *const *given, instruction *read)
{
    return !*given || parse_whole(*given, 1, UINT64_MAX, &read->order.count)
               ? NULL
               : format("step needs a whole number from 1, not '%s'", *given);
}

static const char *read_time(const char *const *given, instruction *read)
{
    return parse_real(*given, &read->order.time)
               ? NULL
               : format("until needs a time of 0 or more, not '%s'", *given);
}

static const char *read_pace(const char *const *given, instruction *read)
{
    double *pace = &read->order.pace;
    return strcasecmp(*given, "off") == 0 || (parse_real(*given, pace) && *pace > 0)
               ? NULL
               : format("pace needs units of time a second, above 0, or 'off', not '%s'", *given);
}

static const char *read_entity(const char *word, cw_id *entity)
{
    uint64_t number = 0;
    if (!parse_whole(word, 0, UINT32_MAX, &number))
        return format("an entity is given by its number, not '%s'; 'describe' lists them", word);
    *entity = (cw_id)number;
    return NULL;
}

static const char *read_query(const char *const *given, instruction *read)
{
    words_add_all(&read->fields, given + 1);
    return read_entity(*given, &read->order.entity);
}

static const char *read_monitor(const char *const *given, instruction *read)
{
    size_t count = 1;
    while (given[count])
        count++;
    read->entities = keep(must(calloc(count, sizeof(cw_id))));
    const char *wrong = NULL;
    for (; *given && !wrong; given++)
        wrong = read_entity(*given, &read->entities[read->entity_count++]);
    return wrong;
}

static const char *read_command(const char *const *given, instruction *read)
{
    cw_content *payload = &read->order.payload;
    const char *wrong = read_entity(*given++, &read->order.entity);
    if (*given && !strchr(*given, '=')) {
        uint64_t kind = 0;
        const char *word = *given++;
        payload->has_kind = isdigit((unsigned char)*word);
        if (payload->has_kind && !parse_whole(word, 0, CW_MAX_KIND, &kind))
            return format("a kind is a whole number up to %d, not '%s'", CW_MAX_KIND, word);
        payload->kind = (unsigned)kind;
        payload->type = payload->has_kind ? NULL : word;
    }
    payload->fields = given;
    while (given[payload->field_count])
        payload->field_count++;
    return wrong;
}

static const char *read_hex(const char *text, cw_content *payload)
{
    unsigned char *bytes = keep(must(malloc(strlen(text) / 2 + 1)));
    payload->data = bytes;
    const char *at = text + (strncasecmp(text, "0x", 2) == 0 ? 2 : 0);
    for (; *(at += strspn(at, " \t\r\n:")); at += 2) {
        if (!isxdigit((unsigned char)at[0]) || !isxdigit((unsigned char)at[1]))
            return format("--hex needs pairs of hex digits, like 01ff, not '%s'", text);
        bytes[payload->size++] = (unsigned char)strtoul((char[]){at[0], at[1], 0}, NULL, 16);
    }
    return NULL;
}

typedef struct order_spec {
    const char *name, *arguments;
    cw_verb verb;
    size_t least, most; /* arguments */
    const char *(*read)(const char *const *given, instruction *read);
} order_spec;

static const order_spec specs[] = {
    {"status", "", CW_DO_STATUS, 0, 0, NULL},
    {"pause", "", CW_DO_PAUSE, 0, 0, NULL},
    {"step", " [N]", CW_DO_STEP, 0, 1, read_count},
    {"until", " T", CW_DO_UNTIL, 1, 1, read_time},
    {"go", "", CW_DO_GO, 0, 0, NULL},
    {"checkpoint", "", CW_DO_CHECKPOINT, 0, 0, NULL},
    {"stop", "", CW_DO_STOP, 0, 0, NULL},
    {"pace", " R|off", CW_DO_PACE, 1, 1, read_pace},
    {"describe", "", CW_DO_DESCRIBE, 0, 0, NULL},
    {"statistics", "", CW_DO_STATISTICS, 0, 0, NULL},
    {"query", " ENTITY [FIELD]...", CW_DO_QUERY, 1, SIZE_MAX, read_query},
    {"monitor", " ENTITY...", CW_DO_MONITOR, 1, SIZE_MAX, read_monitor},
    {"send", " ENTITY [KIND|TYPE] [NAME=VALUE]...", CW_DO_SEND, 1, SIZE_MAX, read_command},
};

words order_names(void)
{
    words names = {0};
    for (size_t i = 0; i < COUNT_OF(specs); i++)
        words_add(&names, specs[i].name);
    return names;
}

static const char *refuse_order(const char *name)
{
    words names = order_names();
    const char *all = words_joined(&names, ", ");
    if (!name)
        return format("ctl needs an order after the run's folder, one of: %s", all);
    const char *nearest = cw_nearest_name(name, words_array(&names));
    return nearest ? format("unknown order '%s'; did you mean '%s'?", name, nearest)
                   : format("unknown order '%s'; the orders are: %s", name, all);
}

static const char *read_options(const request *asked, cw_order *order)
{
    const ctl_request *ctl = &asked->ctl;
    if (order->verb != CW_DO_SEND && (asked->has_at || ctl->text || ctl->hex))
        return format("--%s goes with send", asked->has_at ? "at" : ctl->text ? "text" : "hex");
    if (order->verb != CW_DO_MONITOR && ctl->events)
        return "--events goes with monitor";
    if (order->verb != CW_DO_PACE && asked->options.tolerance)
        return "--tolerance goes with pace";
    if (ctl->text && ctl->hex)
        return "give --text or --hex, not both";
    order->has_time = asked->has_at;
    order->time = asked->at;
    order->events = ctl->events;
    order->tolerance = asked->options.tolerance;
    order->payload.data = ctl->text;
    order->payload.size = ctl->text ? strlen(ctl->text) + 1 : 0;
    return ctl->hex ? read_hex(ctl->hex, &order->payload) : NULL;
}

const char *instruction_read(const request *asked, instruction *read)
{
    const char *const *given = words_array(&asked->arguments);
    for (const order_spec *spec = specs; *given && spec < specs + COUNT_OF(specs); spec++) {
        if (strcmp(spec->name, *given) != 0)
            continue;
        size_t count = asked->arguments.count - 1;
        if (count < spec->least || count > spec->most)
            return format("usage: cwarp ctl DIR %s%s", spec->name, spec->arguments);
        *read = (instruction){.order.verb = spec->verb};
        const char *wrong = read_options(asked, &read->order);
        return wrong || !spec->read ? wrong : spec->read(given + 1, read);
    }
    return refuse_order(*given);
}
