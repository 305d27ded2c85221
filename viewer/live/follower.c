/* viewer/live/follower.c: two connections to a run, and what they have brought.
 *
 * An answer that is not waited for doesn't say which order it answers. So one connection carries
 * only orders that are never refused, and an error there means that the run has gone. */
#include "follower.h"

#include "history.h"
#include "run_data.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

enum { MOST_REPLIES_AT_ONCE = 64 };
#define STATUS_SECONDS 0.25
#define RETRY_SECONDS 0.5
#define READING_SECONDS 1.0
#define READING_SHARE 0.05 /* of the time, at most, is spent waiting for one */
#define SILENT_SECONDS 3.0
#define UNWANTED_SECONDS 5.0

typedef struct watched {
    cw_id entity;
    double wanted_at;
    json_t *sights; /* a history; NULL if the place is free */
} watched;

struct follower {
    const char *dir;
    cw_control *asking, *steering;
    bool is_connected, awaits_status;
    double asked_at, due_at;

    json_int_t serial;   /* of the latest thing that was heard */
    json_int_t began_at; /* the serial number at which this run or resume was found */
    json_int_t refused_at, outlined_at;
    json_t *absence, *refusal, *status, *outline, *samples, *readings;
    watched entities[FOLLOWER_MOST_ENTITIES];

    /* A reading of the model's statistics costs the run a cut. These are on the clock. */
    double read_at, reading_due_at, news_at;
    double read_up_to; /* the run's time when the last was asked for */

    double clock;       /* the run's seconds, less its pauses */
    cw_run_status last; /* only its numbers last */
};

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

static void replace(json_t **place, json_t *value)
{
    json_decref(*place);
    *place = value;
}

static void hang_up(cw_control **connection)
{
    cw_control_close(*connection);
    *connection = NULL;
}

follower *follower_open(const char *dir)
{
    follower *f = cw_zeroed(1, sizeof *f);
    f->dir = dir;
    return f;
}

static void forget_run(follower *f)
{
    hang_up(&f->steering);
    json_t **parts[] = {&f->absence, &f->refusal, &f->status,
                        &f->outline, &f->samples, &f->readings};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        replace(parts[i], NULL);
    for (size_t i = 0; i < FOLLOWER_MOST_ENTITIES; i++)
        replace(&f->entities[i].sights, NULL);
}

void follower_close(follower *f)
{
    forget_run(f);
    hang_up(&f->asking);
    free(f);
}

static void begin_run(follower *f, const cw_run_status *status)
{
    forget_run(f);
    f->is_connected = true;
    f->began_at = ++f->serial;
    f->samples = json_array();
    f->readings = json_array();
    f->read_up_to = NAN;
    f->clock = f->reading_due_at = 0;
    f->last = *status;
    f->steering = cw_control_open(f->dir);
    cw_control_tell(f->asking, &(cw_order){.verb = CW_DO_DESCRIBE});
}

static void hear_status(follower *f, const cw_run_status *status)
{
    if (!f->is_connected)
        begin_run(f, status);
    bool stood_still = status->state != CW_IS_RUNNING && f->last.state != CW_IS_RUNNING &&
                       status->time == f->last.time;
    if (!stood_still)
        f->clock += fmax(0, status->seconds - f->last.seconds);
    if (!stood_still || !json_array_size(f->samples))
        history_add(f->samples, run_data_sample(status, f->clock), ++f->serial);
    f->last = *status;
    replace(&f->status, run_data_status(status));
    f->awaits_status = false;
}

static void lose_run(follower *f, const char *why)
{
    replace(&f->absence, run_data_text(why));
    hang_up(&f->asking);
    f->is_connected = f->awaits_status = false;
    f->due_at = now() + RETRY_SECONDS;
}

static void keep_asking(follower *f)
{
    if (!f->awaits_status && now() >= f->due_at) {
        if (!f->asking)
            f->asking = cw_control_open(f->dir);
        cw_control_tell(f->asking, &(cw_order){.verb = CW_DO_STATUS});
        f->awaits_status = true;
        f->asked_at = now();
        f->due_at = f->asked_at + STATUS_SECONDS;
    }
    for (const cw_reply *reply; f->asking && (reply = cw_control_next(f->asking, 0));) {
        if (reply->error) {
            lose_run(f, reply->error);
        } else if (reply->status) {
            hear_status(f, reply->status);
        } else if (reply->outline) {
            replace(&f->outline, run_data_outline(reply->outline));
            f->outlined_at = ++f->serial;
        }
    }
}

static watched *place_of(follower *f, cw_id entity)
{
    for (size_t i = 0; i < FOLLOWER_MOST_ENTITIES; i++)
        if (f->entities[i].sights && f->entities[i].entity == entity)
            return &f->entities[i];
    return NULL;
}

static void ask_for_reading(follower *f)
{
    bool is_wanted = now() < f->news_at + UNWANTED_SECONDS && f->last.time != f->read_up_to;
    bool is_free = f->last.state == CW_IS_PAUSED && isfinite(f->reading_due_at);
    if (!is_wanted || (!is_free && now() < f->reading_due_at) ||
        !follower_order(f, &(cw_order){.verb = CW_DO_STATISTICS}))
        return;
    f->read_at = now();
    f->read_up_to = f->last.time;
    f->reading_due_at = INFINITY;
}

static void hear_reading(follower *f, const cw_statistics *statistics)
{
    if (!statistics->count) /* so it is never asked again */
        return;
    history_add(f->readings, run_data_reading(statistics), ++f->serial);
    f->reading_due_at = f->read_at + fmax(READING_SECONDS, (now() - f->read_at) / READING_SHARE);
}

static void hear_steering(follower *f)
{
    const cw_reply *reply = NULL;
    for (int taken = 0;
         taken < MOST_REPLIES_AT_ONCE && f->steering && (reply = cw_control_next(f->steering, 0));
         taken++) {
        if (reply->error && !f->is_connected) { /* its last sights have been taken */
            hang_up(&f->steering);
            return;
        }
        if (reply->error) {
            replace(&f->refusal, run_data_text(reply->error));
            f->refused_at = ++f->serial;
            return;
        }
        if (reply->statistics)
            hear_reading(f, reply->statistics);
        if (reply->status) /* an order has been carried out */
            f->due_at = 0;
        for (size_t i = 0; i < reply->sight_count; i++) {
            const watched *place = place_of(f, reply->sights[i].entity);
            if (place)
                history_add(place->sights, run_data_sight(&reply->sights[i]), ++f->serial);
        }
    }
}

static void release_unwanted(follower *f)
{
    for (size_t i = 0; f->is_connected && i < FOLLOWER_MOST_ENTITIES; i++) {
        watched *place = &f->entities[i];
        if (place->sights && now() > place->wanted_at + UNWANTED_SECONDS) {
            follower_order(f, &(cw_order){.verb = CW_DO_UNMONITOR, .entity = place->entity});
            replace(&place->sights, NULL);
        }
    }
}

void follower_work(follower *f)
{
    keep_asking(f);
    hear_steering(f);
    ask_for_reading(f);
    release_unwanted(f);
}

const char *follower_absence(const follower *f)
{
    return json_string_value(f->absence);
}

bool follower_order(follower *f, const cw_order *order)
{
    if (!f->is_connected)
        return false;
    cw_control_tell(f->steering, order);
    f->due_at = 0;
    return true;
}

/* NULL if the entity can't be monitored now. */
static watched *want(follower *f, json_int_t entity)
{
    if (entity < 0 || entity >= json_integer_value(json_object_get(f->outline, "entities")))
        return NULL;
    watched *place = place_of(f, (cw_id)entity);
    for (size_t i = 0; !place && i < FOLLOWER_MOST_ENTITIES; i++)
        if (!f->entities[i].sights &&
            follower_order(f, &(cw_order){.verb = CW_DO_MONITOR, .entity = (cw_id)entity})) {
            place = &f->entities[i];
            *place = (watched){.entity = (cw_id)entity, .sights = json_array()};
        }
    if (place)
        place->wanted_at = now();
    return place;
}

json_t *follower_news(follower *f, json_int_t serial, const json_t *entities)
{
    json_t *sights = json_array();
    for (size_t i = 0; i < json_array_size(entities) && i < FOLLOWER_MOST_ENTITIES; i++) {
        const watched *place = want(f, json_integer_value(json_array_get(entities, i)));
        json_array_append_new(sights, history_after(place ? place->sights : NULL, serial));
    }
    bool is_silent = f->awaits_status && now() > f->asked_at + SILENT_SECONDS;
    json_t *news =
        json_pack("{sI sI sb sb sO? sO? sO? so so}", "serial", f->serial, "run", f->began_at,
                  "connected", f->is_connected, "silent", is_silent, "absence", f->absence,
                  "refusal", f->refused_at > serial ? f->refusal : NULL, "status", f->status,
                  "samples", history_after(f->samples, serial), "sights", sights);
    json_object_set_new(news, "readings", history_after(f->readings, serial));
    f->news_at = now();
    if (f->outline && f->outlined_at > serial)
        json_object_set(news, "outline", f->outline);
    return news;
}
