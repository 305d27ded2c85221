/* tests/unit/lone_lp.c: a model that does as it is told, and the mail of its LP. */
#include "tests/unit/lone_lp.h"

static void note(diary *d, uint64_t word)
{
    d->hash = cw_mix(d->hash ^ word);
}

static void hoard(cw_ctx *cw, diary *d)
{
    cw_ref old = (cw_ref)d->block;
    d->block = cw_alloc(cw, sizeof(uint64_t) * (1 + d->events % 5));
    note(d, d->block);
    note(d, old ? *(uint64_t *)cw_at(cw, old) : 0);
    *(uint64_t *)cw_at(cw, (cw_ref)d->block) = d->hash;
    cw_free(cw, old);
    cw_observe(cw, 0, cw_now(cw));
}

static void obey(cw_ctx *cw, void *state, const cw_event *e)
{
    diary *d = state;
    d->events++;
    note(d, cw_double_bits(e->time) ^ cw_bits(cw));
    for (size_t i = 0; i < e->size; i++)
        note(d, ((unsigned char *)e->data)[i]++); /* which must not change the stored event */
    if (e->kind & SEND_AWAY)
        cw_send(cw, REMOTE, 1, 0, &d->hash, sizeof d->hash);
    if (e->kind & SEND_NEXT_DOOR)
        cw_send(cw, 1, 1, PRINT, NULL, 0);
    if (e->kind & PRINT)
        cw_print(cw, "%g ", e->time);
    if (e->kind & FAIL)
        cw_fail(cw, "as told");
    if (e->kind & CANCEL_TIMER)
        note(d, cw_cancel(cw, d->timer));
    if (e->kind & SET_TIMER)
        d->timer = cw_set_timer(cw, 1e6, PRINT, NULL, 0);
    if (e->kind & STOP)
        cw_stop(cw, 0);
    if (e->kind & HOARD)
        hoard(cw, d);
}

static void build(cw_builder *b)
{
    cw_add(b, &(cw_type){.name = "servant", .state_size = sizeof(diary), .handle = obey}, 4);
    cw_statistic(b, "time", NULL);
}

static void read_effect(lone_lp *l, const cw_effect *effect)
{
    l->errors += effect->kind == CW_EFFECT_ERROR;
    if (effect->kind != CW_EFFECT_OUTPUT)
        return;
    l->output.count--;
    cw_append(&l->output, effect->data, effect->size);
    CW_PUSH(l->output) = '\0';
}

static void read_message(lone_lp *l, cw_message *m)
{
    l->faults += m->kind == CW_FAULT;
    if (m->kind == CW_GVT_REPORT)
        l->report = m->report;
    for (size_t i = 0; m->kind == CW_BATCH && i < m->batch.events.count; i++)
        CW_PUSH(l->sent) = m->batch.events.at[i];
    if (m->kind == CW_EFFECTS)
        cw_effects_sort(&m->effects);
    for (size_t i = 0; m->kind == CW_EFFECTS && i < m->effects.count; i++)
        read_effect(l, m->effects.at[i]);
    cw_message_free(m);
}

static cw_activity give(lone_lp *l, cw_message *message)
{
    cw_lp_receive(l->lp, message);
    cw_activity activity;
    do
        activity = cw_lp_run(l->lp, 100);
    while (activity == CW_RUNNING);
    for (cw_message *m; (m = cw_mail_take(&l->lp->outgoing));)
        read_message(l, m);
    return activity;
}

cw_activity lone_lp_deliver(lone_lp *l, cw_envelope e)
{
    return give(l, batch_of(e, ++l->batches));
}

cw_activity lone_lp_tell(lone_lp *l, double gvt, double limit)
{
    cw_message *message = cw_message_create(CW_GVT_BROADCAST, CW_MASTER, 0);
    message->broadcast = (cw_broadcast){
        .gvt = at_time(gvt), .safe = at_time(gvt), .limit = limit, .patience = UINT64_MAX};
    return give(l, message);
}

cw_activity lone_lp_promise(lone_lp *l, double safe)
{
    cw_message *message = cw_message_create(CW_GVT_BROADCAST, CW_MASTER, 0);
    message->broadcast = l->lp->known;
    message->broadcast.safe = at_time(safe);
    message->broadcast.limit = INFINITY;
    return give(l, message);
}

cw_activity lone_lp_report(lone_lp *l)
{
    cw_message *start = cw_message_create(CW_GVT_START, CW_MASTER, 0);
    start->start.round = ++l->rounds;
    return give(l, start);
}

cw_activity lone_lp_commit(lone_lp *l, double gvt)
{
    lone_lp_tell(l, gvt, INFINITY);
    return lone_lp_report(l);
}

void lone_lp_open(lone_lp *l, cw_tuning tuning)
{
    *l = (lone_lp){0};
    CW_PUSH(l->output) = '\0';
    if (!cw_build(&l->model, &(cw_recipe){.build = build, .seed = 1}))
        abort();
    cw_placement_init(&l->placement, &l->model.spec, 2);
    l->lp = cw_lp_create(&l->model.spec, &l->placement, 0, &cw_timewarp, &tuning);
    cw_lp_start(l->lp);
    lone_lp_tell(l, 0, INFINITY);
}

void lone_lp_close(lone_lp *l)
{
    cw_lp_destroy(l->lp);
    cw_placement_destroy(&l->placement);
    cw_builder_destroy(&l->model);
    free(l->sent.at);
    free(l->output.at);
}

const diary *lone_lp_diary(const lone_lp *l, cw_id id)
{
    return cw_state_of(cw_entity_at(&l->lp->population, id));
}
