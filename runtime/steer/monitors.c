/* runtime/steer/monitors.c: from effects to Sights. */
#include "runtime/steer/monitors.h"

#include "checkpoint/files.h"
#include "proto/packing.h"
#include "runtime/steer/payloads.h"

enum { DELIVERY_BYTES = 1 << 17, BYTES_AROUND_A_SIGHT = 32 };

static void clear(cw_delivery *delivery)
{
    for (size_t i = 0; i < delivery->sights.count; i++)
        cw_unpacked_free(delivery->sights.at[i]);
    CW_RELEASE(delivery->sights);
    delivery->bytes = 0;
}

void cw_monitors_destroy(cw_monitors *m)
{
    for (size_t i = 0; i < m->deliveries.count; i++)
        clear(&m->deliveries.at[i]);
    free(m->deliveries.at);
    free(m->all.at);
}

unsigned cw_monitors_post_of(const cw_monitors *m, cw_id entity)
{
    for (unsigned i = 0; i < CW_MOST_WATCHED; i++)
        if (m->posts[i].is_taken && m->posts[i].entity == entity)
            return i + 1;
    return 0;
}

static bool take_post(cw_monitors *m, cw_id entity)
{
    cw_post *free_post = NULL;
    for (cw_post *post = m->posts; post < m->posts + CW_MOST_WATCHED; post++) {
        if ((post->is_taken || post->is_armed) && post->entity == entity)
            return post->is_taken = true;
        if (!post->is_taken && !post->is_armed && !free_post)
            free_post = post;
    }
    if (free_post)
        *free_post = (cw_post){.entity = entity, .is_taken = true};
    return free_post;
}

const char *cw_monitors_add(cw_monitors *m, cw_monitor monitor)
{
    cw_monitors_remove(m, monitor.client, monitor.entity);
    if (m->all.count == CW_MOST_MONITORS)
        return "the run has 1,024 monitors, which is the limit";
    if (!take_post(m, monitor.entity))
        return "64 entities are being monitored, which is the limit";
    CW_PUSH(m->all) = monitor;
    return NULL;
}

static void remove_at(cw_monitors *m, size_t place)
{
    cw_id entity = m->all.at[place].entity;
    m->all.at[place] = m->all.at[--m->all.count];
    for (size_t i = 0; i < m->all.count; i++)
        if (m->all.at[i].entity == entity)
            return;
    m->posts[cw_monitors_post_of(m, entity) - 1].is_taken = false;
}

bool cw_monitors_remove(cw_monitors *m, cw_client client, cw_id entity)
{
    for (size_t i = 0; i < m->all.count; i++) {
        if (m->all.at[i].client == client && m->all.at[i].entity == entity) {
            remove_at(m, i);
            return true;
        }
    }
    return false;
}

void cw_monitors_tidy(cw_monitors *m, const cw_server *server)
{
    for (size_t i = m->all.count; i-- > 0;)
        if (!cw_server_has(server, m->all.at[i].client))
            remove_at(m, i);
}

uint64_t cw_hash_of_fields(const char *fields, size_t size)
{
    return cw_sum_bytes(fields, size).checksum;
}

static size_t copy_lines(const char *text, size_t size, char ***lines)
{
    char *copy = cw_text_copy(text, size);
    size_t count = cw_split_lines(copy, lines);
    for (size_t i = 0; i < count; i++)
        (*lines)[i] = cw_text_copy((*lines)[i], strlen((*lines)[i]));
    free(copy);
    return count;
}

Cwpb__Sight *cw_sight_create(cw_id entity, double time, const char *fields, size_t size)
{
    Cwpb__Sight *sight = cw_allocate(sizeof *sight);
    cwpb__sight__init(sight);
    sight->entity = entity;
    sight->time = time;
    sight->n_field = copy_lines(fields, size, &sight->field);
    return sight;
}

static void deliver(cw_monitors *m, cw_server *server, cw_delivery *delivery)
{
    Cwpb__Reply reply = CWPB__REPLY__INIT;
    CW_COLUMN(reply, sight, delivery->sights);
    bool is_lost = reply.n_sight && !cw_server_send(server, delivery->client, &reply);
    for (size_t i = 0; is_lost && i < m->all.count; i++) {
        cw_monitor *monitor = &m->all.at[i];
        for (size_t j = 0; monitor->client == delivery->client && j < reply.n_sight; j++) {
            if (reply.sight[j]->entity != monitor->entity)
                continue;
            monitor->skipped += 1 + reply.sight[j]->skipped;
            monitor->shown = 0;
        }
    }
    clear(delivery);
}

static void add(cw_monitors *m, cw_server *server, cw_monitor *monitor, Cwpb__Sight *sight,
                size_t bytes)
{
    size_t place = 0;
    while (place < m->deliveries.count && m->deliveries.at[place].client != monitor->client)
        place++;
    if (place == m->deliveries.count)
        CW_PUSH(m->deliveries) = (cw_delivery){.client = monitor->client};
    cw_delivery *delivery = &m->deliveries.at[place];
    sight->has_skipped = (sight->skipped = monitor->skipped) != 0;
    monitor->skipped = 0;
    CW_PUSH(delivery->sights) = sight;
    if ((delivery->bytes += bytes + BYTES_AROUND_A_SIGHT) >= DELIVERY_BYTES)
        deliver(m, server, delivery);
}

static void add_event(Cwpb__Sight *sight, const cw_effect *effect, size_t text_size)
{
    Cwpb__Payload *event = sight->event = cw_allocate(sizeof *event);
    cwpb__payload__init(event);
    event->has_kind = true;
    event->kind = effect->value & CW_MAX_KIND;
    event->n_field = copy_lines(effect->data, text_size, &event->field);
    sight->has_sender = !cw_is_outsider(effect->sender);
    sight->sender = effect->sender;
}

void cw_monitors_show_event(cw_monitors *m, cw_server *server, const cw_effect *effect)
{
    size_t text_size = strnlen(effect->data, effect->size);
    if (text_size == effect->size)
        return;
    const char *fields = effect->data + text_size + 1;
    size_t size = effect->size - text_size - 1;
    uint64_t hash = cw_hash_of_fields(fields, size);
    for (cw_monitor *monitor = m->all.at; monitor && monitor < m->all.at + m->all.count;
         monitor++) {
        if (monitor->entity != effect->entity || cw_before(effect->stamp, monitor->from))
            continue;
        monitor->skipped += effect->value >> CW_KIND_BITS;
        if (!monitor->events && monitor->shown == hash)
            continue;
        monitor->shown = hash;
        Cwpb__Sight *sight = cw_sight_create(effect->entity, effect->stamp.time, fields, size);
        if (monitor->events)
            add_event(sight, effect, text_size);
        add(m, server, monitor, sight, effect->size);
    }
}

void cw_monitors_show_fields(cw_monitors *m, cw_server *server, cw_id entity, double time,
                             const char *fields)
{
    size_t size = strlen(fields);
    uint64_t hash = cw_hash_of_fields(fields, size);
    for (cw_monitor *monitor = m->all.at; monitor && monitor < m->all.at + m->all.count;
         monitor++) {
        if (monitor->entity != entity || monitor->shown == hash || time < monitor->from.time)
            continue;
        monitor->shown = hash;
        add(m, server, monitor, cw_sight_create(entity, time, fields, size), size);
    }
}

void cw_monitors_flush(cw_monitors *m, cw_server *server)
{
    for (size_t i = 0; i < m->deliveries.count; i++)
        deliver(m, server, &m->deliveries.at[i]);
    m->deliveries.count = 0;
}
