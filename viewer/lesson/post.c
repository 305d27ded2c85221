/* viewer/lesson/post.c: a message takes its link's latency, the lesson's delays and the student's.
 *
 * Invariant: a name comes from what a message is, never from when it left, so a change that a
 * student makes to one message stays with it through the next. */
#include "post.h"

#include "values.h"

#include <inttypes.h>
#include <math.h>

typedef struct label {
    cargo cargo;
    char *name;
    double delay; /* the lesson's */
} label;

post post_open(const lesson *taught, const json_t *changed_delays)
{
    return (post){.taught = taught,
                  .changed_delays = changed_delays,
                  .messages = json_array(),
                  .namesakes = json_object(),
                  .acks = json_object()};
}

void post_close(post *p)
{
    json_decref(p->messages);
    json_decref(p->namesakes);
    json_decref(p->acks);
}

/* Adds to `applies` the delays that this event or message meets. */
static void match_delays(post *p, cargo kind, pattern seen, bool *applies)
{
    for (size_t i = 0; i < p->taught->network.delay_count; i++) {
        const delay *d = &p->taught->network.delays[i];
        if (d->cargo == kind && pattern_fits(&d->which, &seen))
            applies[i] |= pattern_admits(d->which.nth, ++p->matches[i]);
    }
}

static double total_delay(const post *p, const bool *applies)
{
    double ms = 0;
    for (size_t i = 0; i < p->taught->network.delay_count; i++)
        ms += applies[i] ? p->taught->network.delays[i].ms : 0;
    return ms;
}

/* Takes over `name`. The same event may be sent again after a rollback or a crash. */
static char *numbered(post *p, char *name)
{
    json_int_t count = json_integer_value(json_object_get(p->namesakes, name)) + 1;
    json_object_set_new(p->namesakes, name, json_integer(count));
    char *unique = count > 1 ? cw_text("%s (%d)", name, (int)count) : cw_text("%s", name);
    free(name);
    return unique;
}

static char *batch_key(uint32_t from, uint32_t to, uint64_t number)
{
    return cw_text("%u %u %" PRIu64, from, to, number);
}

/* A batch goes by its first event. */
static label label_batch(post *p, const cw_parcel *parcel)
{
    bool applies[MOST_ITEMS] = {0};
    bool applies_to_ack[MOST_ITEMS] = {0};
    for (size_t i = 0; i < parcel->event_count; i++) {
        const cw_parcel_event *e = &parcel->events[i];
        pattern seen = {.event = e->kind, .entity = e->receiver, .time = e->time};
        match_delays(p, e->is_anti ? CARGO_ANTI : CARGO_EVENT, seen, applies);
        if (!e->is_anti)
            match_delays(p, CARGO_ACK, seen, applies_to_ack);
    }
    const cw_parcel_event *first = parcel->events;
    const char *const *entities = p->taught->entity_names.at;
    char *name =
        numbered(p, cw_text("%s%s for %g from %s to %s", first->is_anti ? "anti-message of " : "",
                            p->taught->event_names.at[first->kind], first->time,
                            entities[first->sender], entities[first->receiver]));
    char *key = batch_key(parcel->from, parcel->to, parcel->number);
    json_object_set_new(p->acks, key, json_pack("[sf]", name, total_delay(p, applies_to_ack)));
    free(key);
    return (label){first->is_anti ? CARGO_ANTI : CARGO_EVENT, name, total_delay(p, applies)};
}

static label label_ack(const post *p, const cw_parcel *parcel)
{
    char *key = batch_key(parcel->to, parcel->from, parcel->number);
    const json_t *ack = json_object_get(p->acks, key);
    free(key);
    return (label){CARGO_ACK, cw_text("ack of %s", json_string_value(json_array_get(ack, 0))),
                   json_number_value(json_array_get(ack, 1))};
}

static label label_round(post *p, const cw_parcel *parcel)
{
    cargo kind = CARGO_START + (parcel->kind - CW_PARCEL_GVT_START);
    bool is_report = kind == CARGO_REPORT;
    pattern seen = {.lp = is_report ? parcel->from : parcel->to, .round = (uint32_t)parcel->number};
    bool applies[MOST_ITEMS] = {0};
    match_delays(p, kind, seen, applies);
    char *name = cw_text("%s of round %u %s LP %u", cargo_names[kind], seen.round,
                         is_report ? "from" : "to", seen.lp);
    return (label){kind, numbered(p, name), total_delay(p, applies)};
}

/* These have nothing but their place on their link to go by. */
static label label_signal(post *p, const cw_parcel *parcel)
{
    cargo kind = CARGO_NULL_MESSAGE + (parcel->kind - CW_PARCEL_NULL_MESSAGE);
    pattern seen = {.lp = kind == CARGO_CALL ? parcel->to : parcel->from,
                    .round = ++p->signals[kind][parcel->from][parcel->to]};
    bool applies[MOST_ITEMS] = {0};
    match_delays(p, kind, seen, applies);
    char *name = cw_text("%s %u from LP %u to LP %u",
                         kind == CARGO_NULL_MESSAGE ? "null message" : cargo_names[kind],
                         seen.round, parcel->from, parcel->to);
    return (label){kind, name, total_delay(p, applies)};
}

static size_t link_end(uint32_t lp)
{
    return lp == CW_PARCEL_MASTER ? MASTER_LINK : lp;
}

static json_t *lp_or_null(uint32_t lp)
{
    return lp == CW_PARCEL_MASTER ? json_null() : json_integer(lp);
}

double post_arrival(post *p, const cw_parcel *parcel)
{
    double arrival =
        parcel->clock + p->taught->network.latency[link_end(parcel->from)][link_end(parcel->to)];
    if (parcel->kind == CW_PARCEL_OTHER)
        return arrival;
    label l = parcel->kind == CW_PARCEL_EVENTS         ? label_batch(p, parcel)
              : parcel->kind == CW_PARCEL_ACK          ? label_ack(p, parcel)
              : parcel->kind >= CW_PARCEL_NULL_MESSAGE ? label_signal(p, parcel)
                                                       : label_round(p, parcel);
    double change = json_number_value(json_object_get(p->changed_delays, l.name));
    arrival = fmax(arrival + l.delay + change, parcel->earliest);
    json_array_append_new(p->messages,
                          json_pack("{ss ss so so sf sf sf}", "name", l.name, "kind",
                                    cargo_names[l.cargo], "from", lp_or_null(parcel->from), "to",
                                    lp_or_null(parcel->to), "sent_ms", parcel->clock, "arrives_ms",
                                    arrival, "delay_ms", change));
    free(l.name);
    return arrival;
}

void post_list_idle_lines(const post *p, json_t *lines)
{
    for (size_t i = 0; i < p->taught->network.delay_count; i++) {
        const pattern *which = &p->taught->network.delays[i].which;
        if (p->matches[i] < (which->nth == ANY ? 1 : which->nth))
            json_array_append_new(lines, json_integer((json_int_t)which->line));
    }
}
