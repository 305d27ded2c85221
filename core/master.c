/* core/master.c: from the reports of a round to GVT, the safe horizon and the limit. */
#include "core/master.h"

void cw_master_init(cw_master *master, const cw_spec *spec, uint32_t lps, double end, double stop)
{
    *master = (cw_master){.spec = spec,
                          .lps = lps,
                          .end = end,
                          .stop = stop,
                          .cut = INFINITY,
                          .wanted = true,
                          .reports = cw_zeroed(lps, sizeof(cw_report)),
                          .known = {.gvt = CW_DAWN, .safe = CW_DAWN}};
}

void cw_master_destroy(cw_master *master)
{
    free(master->reports);
    cw_effects_free(&master->effects);
}

void cw_master_start_round(cw_master *master, cw_mail *out)
{
    if (master->awaited || !master->wanted)
        return;
    master->round++;
    master->awaited = master->lps;
    master->wanted = false;
    master->freezing = master->cut_wanted;
    master->cut_wanted = false;
    for (uint32_t lp = 0; lp < master->lps; lp++)
        cw_mail_write(out, CW_GVT_START, CW_MASTER, lp)->start =
            (cw_gvt_start){master->round, master->freezing};
}

bool cw_master_read(cw_master *master, cw_message *message)
{
    bool has_reported = master->reports[message->from].round == master->round;
    if (message->kind == CW_GVT_WANTED) {
        master->wanted |= has_reported; /* otherwise it is about to get one */
    } else if (message->kind == CW_EFFECTS) {
        for (size_t i = 0; i < message->effects.count; i++)
            CW_PUSH(master->effects) = message->effects.at[i];
        message->effects.count = 0;
    } else if (!has_reported && message->report.round == master->round) {
        master->reports[message->from] = message->report;
        return --master->awaited == 0;
    }
    return false;
}

/* All the reports as one. Its activity is that of the most active LP. */
static cw_report combine(const cw_master *master)
{
    cw_report all = master->reports[0];
    for (uint32_t lp = 1; lp < master->lps; lp++) {
        const cw_report *one = &master->reports[lp];
        all.pending = cw_earlier(all.pending, one->pending);
        all.in_flight = cw_earlier(all.in_flight, one->in_flight);
        all.stop = fmin(all.stop, one->stop);
        all.irreversible = fmax(all.irreversible, one->irreversible);
        all.activity = one->activity < all.activity ? one->activity : all.activity;
        all.patience = one->patience < all.patience ? one->patience : all.patience;
    }
    return all;
}

/* The earliest that an event at `pending`, or any later one, can affect another entity. */
static cw_stamp reach(const cw_spec *spec, cw_stamp pending)
{
    if (isinf(pending.time))
        return CW_NEVER;
    cw_stamp by_stopping = {cw_after_instant(pending.time + spec->stop_lookahead), 0};
    return cw_earlier(cw_stamp_for(pending, pending.time + spec->least_delay), by_stopping);
}

bool cw_master_end_round(cw_master *master, cw_mail *out)
{
    cw_effects_sort(&master->effects);
    for (size_t i = 0; i < master->effects.count; i++)
        if (master->effects.at[i]->kind == CW_EFFECT_STOP)
            master->stop = fmin(master->stop, cw_stop_limit(master->effects.at[i]));

    cw_report all = combine(master);
    cw_stamp ceiling = {fmin(fmin(master->end, master->stop), fmin(master->cut, all.stop)), 0};
    cw_stamp gvt = cw_earlier(cw_earlier(all.pending, all.in_flight), ceiling);
    if (master->freezing) /* the first gap between instants that every LP can still reach */
        master->cut = fmax(gvt.step ? cw_after_instant(gvt.time) : gvt.time,
                           cw_after_instant(all.irreversible));
    double limit = fmin(fmin(master->end, master->stop), master->cut);
    cw_stamp safe = cw_earlier(reach(master->spec, all.pending), all.in_flight);

    bool still = master->known.gvt.time == limit && master->known.limit == limit &&
                 isinf(all.in_flight.time);
    /* With no LP running, nobody else would ask for the rounds that end the wait. */
    master->wanted |=
        !still && (all.activity == CW_BLOCKED || !cw_before(gvt, ceiling) || gvt.time == limit);
    master->known = (cw_broadcast){.gvt = gvt,
                                   .safe = cw_later(master->known.safe, cw_earlier(safe, ceiling)),
                                   .limit = limit,
                                   .patience = all.patience,
                                   .anyone_running = all.activity == CW_RUNNING};
    for (uint32_t lp = 0; lp < master->lps; lp++)
        cw_mail_write(out, CW_GVT_BROADCAST, CW_MASTER, lp)->broadcast = master->known;
    return still;
}

void cw_master_request_cut(cw_master *master)
{
    if (isinf(master->cut) && !master->freezing)
        master->cut_wanted = master->wanted = true;
}

void cw_master_lift_cut(cw_master *master)
{
    master->cut = INFINITY;
    master->freezing = master->cut_wanted = false;
    master->wanted = true;
}

uint64_t cw_master_total(const cw_master *master, cw_counter counter)
{
    uint64_t total = 0;
    for (uint32_t lp = 0; lp < master->lps; lp++)
        total += master->reports[lp].counters[counter];
    return total;
}
