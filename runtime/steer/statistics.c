/* runtime/steer/statistics.c: from the entities' tallies to a Reply. */
#include "runtime/steer/statistics.h"

#include "proto/packing.h"
#include "runtime/result.h"
#include "runtime/steer/course.h"
#include "runtime/steer/orders.h"

void cw_gathering_clear(cw_gathering *gathering)
{
    free(gathering->tallies);
    *gathering = (cw_gathering){0};
}

cw_view cw_view_of_tallies(cw_lp *lp)
{
    size_t count = lp->ctx.spec->statistic_count;
    cw_tally *merged = cw_zeroed(count, sizeof *merged);
    CW_EACH_ENTITY(id, lp)
    {
        const cw_extras *extras = cw_entity_at(&lp->population, id)->extras;
        for (size_t i = 0; extras && i < extras->tallies.count; i++) {
            cw_tally copy = extras->tallies.at[i];
            cw_tally_close(&copy, lp->known.limit);
            cw_tally_merge(&merged[copy.stat], &copy);
        }
    }
    cw_view view = {CW_LOOK_AT_TALLIES, cw_zeroed(count * CW_TALLY_BYTES + 1, 1),
                    count * CW_TALLY_BYTES};
    for (size_t i = 0; i < count; i++)
        cw_tally_pack(&merged[i], view.text + i * CW_TALLY_BYTES);
    free(merged);
    return view;
}

void cw_statistics_gather(cw_coordinator *c, cw_mail *out)
{
    cw_steering *s = &c->job->steering;
    if (s->gathering.awaited)
        return;
    s->gathering =
        (cw_gathering){cw_zeroed(c->job->model.statistics.count, sizeof(cw_tally)), c->master.lps};
    s->awaited += c->master.lps;
    for (uint32_t lp = 0; lp < c->master.lps; lp++)
        cw_mail_write(out, CW_LOOK, CW_MASTER, lp)->look = (cw_look){CW_LOOK_AT_TALLIES, 0};
}

void cw_statistics_hear(cw_coordinator *c, const cw_view *view)
{
    cw_steering *s = &c->job->steering;
    size_t count = c->job->model.statistics.count;
    if (!s->gathering.awaited || view->size != count * CW_TALLY_BYTES)
        return;
    for (size_t i = 0; i < count; i++) {
        cw_tally tally = cw_tally_unpack(view->text + i * CW_TALLY_BYTES);
        cw_tally_merge(&s->gathering.tallies[i], &tally);
    }
    s->awaited--;
    if (--s->gathering.awaited)
        return;
    cw_steering_answer_statistics(c);
    cw_gathering_clear(&s->gathering);
}

void cw_send_statistics(cw_coordinator *c, cw_client to, uint64_t id, const cw_tally *tallies)
{
    const cw_builder *model = &c->job->model;
    Cwpb__Statistics *all = cw_allocate(sizeof *all);
    cwpb__statistics__init(all);
    all->time = tallies ? c->master.known.limit : cw_steering_time(c);
    all->statistic = cw_zeroed(model->statistics.count, sizeof(Cwpb__Figures *));
    for (size_t i = 0; tallies && i < model->statistics.count; i++) {
        Cwpb__Figures *one = all->statistic[all->n_statistic++] = cw_allocate(sizeof *one);
        cwpb__figures__init(one);
        one->name = cw_text("%s", model->statistics.at[i].name);
        one->help = cw_text("%s", model->statistics.at[i].help);
        cw_statistic_result figures = cw_figures_of(&tallies[i]);
        one->count = figures.count;
        one->sum = figures.sum;
        one->mean = figures.mean;
        one->deviation = figures.deviation;
        one->min = figures.min;
        one->max = figures.max;
    }
    Cwpb__Reply reply = CWPB__REPLY__INIT;
    reply.statistics = all;
    cw_server_answer(&c->job->steering.server, to, id, &reply);
    cw_unpacked_free(all);
}
