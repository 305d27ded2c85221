/* runtime/recovery/crash.c: from last words to a model error or a setback. */
#include "runtime/recovery/crash.h"

#include "runtime/commit.h"

static cw_stamp stamp_of(const Cwpb__Crash *crash)
{
    if (crash->place == CWPB__CRASH__PLACE__EVENT)
        return (cw_stamp){crash->time, 0};
    return crash->place == CWPB__CRASH__PLACE__FINISH ? CW_NEVER : CW_DAWN;
}

/* As if the handler had called cw_fail. */
static void commit(cw_coordinator *c, const Cwpb__Crash *crash)
{
    for (size_t i = 0; i < crash->n_text && i < crash->n_stream; i++)
        CW_PUSH(c->master.effects) = cw_effect_create(CW_EFFECT_OUTPUT, crash->stream[i],
                                                      crash->text[i].data, crash->text[i].len);
    cw_effect *error = cw_effect_create(CW_EFFECT_ERROR, 0, crash->cause.data, crash->cause.len);
    error->stamp = stamp_of(crash);
    error->entity = crash->entity;
    CW_PUSH(c->master.effects) = error;
    for (size_t i = 0; i < c->master.effects.count; i++)
        c->master.effects.at[i]->serial = UINT64_MAX; /* or a trace would take them for others */
    c->finish_time = crash->time;
    c->master.reports[0].counters[CW_HANDLED] += crash->events;
    cw_commit_effects(c);
}

char *cw_describe_crash(const Cwpb__Crash *crash)
{
    char *culprit = crash->type ? cw_describe_moment(crash->type, crash->entity, stamp_of(crash))
                    : crash->place == CWPB__CRASH__PLACE__BUILD ? cw_text("in build")
                                                                : cw_text("outside any handler");
    char *text = cw_text("%s: %.*s", culprit, (int)crash->cause.len, (char *)crash->cause.data);
    free(culprit);
    return text;
}

void cw_hear_crash(cw_coordinator *c, const Cwpb__Crash *crash)
{
    cw_problem *problem = &c->job->problem;
    char *text = cw_describe_crash(crash);
    if (crash->place == CWPB__CRASH__PLACE__BUILD)
        cw_note_problem(problem, CW_MODEL_ERROR, "%s", text);
    else if (c->job->plan.protocol->parallel)
        cw_coordinator_set_back(c,
                                (cw_setback){CW_CRASH, cw_text("%s", text), stamp_of(crash).time});
    else if (crash->type)
        commit(c, crash);
    else
        cw_note_problem(problem, CW_FAILED,
                        "%s; the cause may be a hook, or a write beyond the model's memory", text);
    cw_coordinator_abandon(c);
    free(text);
}

void cw_hear_sighting(cw_coordinator *c, uint32_t lp, const Cwpb__Sighting *sighting)
{
    Cwpb__Crash verdict;
    if (cw_watchdog_hear(&c->job->watchdog, &c->job->plan, lp, sighting, &verdict))
        cw_hear_crash(c, &verdict);
}
