/* core/master.c: from the reports of a round to GVT, the safe horizon and the limit. */
#include "core/master.h"

enum { MOST_IDLE_ROUNDS = 2 };

void cw_master_init(cw_master *master, const cw_spec *spec, uint32_t lps, double end, double stop)
{
    *master = (cw_master){.spec = spec,
                          .lps = lps,
                          .end = end,
                          .stop = stop,
                          .cut = INFINITY,
                          .pause = INFINITY,
                          .hold = INFINITY,
                          .wanted = true,
                          .reports = cw_zeroed(lps, sizeof(cw_report)),
                          .members = cw_zeroed(lps, sizeof(cw_member)),
                          .known = {.gvt = CW_DAWN, .safe = CW_DAWN}};
}

void cw_master_destroy(cw_master *master)
{
    free(master->reports);
    free(master->members);
    cw_effects_free(&master->effects);
}

static void ask(cw_master *master, uint32_t lp, cw_mail *out)
{
    master->members[lp].turn = CW_ASKED;
    master->awaited++;
    master->messages++;
    cw_mail_write(out, CW_GVT_START, CW_MASTER, lp)->start =
        (cw_gvt_start){master->round, master->freezing, master->members[lp].white};
    master->members[lp].white = 0;
    CW_TRACE(master, cw_note_message(master->notebook, CW_STEP_GVT_ASK, out->last, false));
}

void cw_master_start_round(cw_master *master, cw_mail *out)
{
    if (master->awaited || !master->wanted)
        return;
    master->round++;
    master->wanted = false;
    master->freezing = master->cut_wanted;
    master->cut_wanted = false;
    CW_TRACE(master, cw_note_round(master->notebook, master->round, master->freezing));
    for (uint32_t lp = 0; lp < master->lps; lp++) {
        if (master->freezing || master->members[lp].roused || !master->reports[lp].asleep)
            ask(master, lp, out);
        master->members[lp].roused = false;
    }
    if (!master->awaited) /* a round needs a report to end it */
        ask(master, 0, out);
}

static void take_report(cw_master *master, uint32_t from, const cw_report *report, cw_mail *out)
{
    master->reports[from] = *report;
    master->reports[from].sent = (__typeof__(report->sent)){0};
    for (size_t i = 0; i < report->sent.count; i++)
        if (report->sent.at[i].lp < master->lps)
            master->members[report->sent.at[i].lp].white += report->sent.at[i].batches;
    master->members[from].turn = CW_ANSWERED;
    master->awaited--;
    for (uint32_t lp = 0; lp < master->lps; lp++) {
        if (!cw_lp_set_has(&report->recipients, lp))
            continue;
        if (master->members[lp].turn == CW_LEFT_OUT)
            ask(master, lp, out);
        master->members[lp].roused = true; /* the batch may reach it only after its report */
    }
}

bool cw_master_read(cw_master *master, cw_message *message, cw_mail *out)
{
    cw_member *member = &master->members[message->from];
    master->messages += message->kind != CW_EFFECTS;
    if (message->kind == CW_GVT_WANTED && member->turn != CW_ASKED) {
        master->wanted = member->roused = true;
        master->idle_rounds = 0;
    } else if (message->kind == CW_EFFECTS) {
        for (size_t i = 0; i < message->effects.count; i++)
            CW_PUSH(master->effects) = message->effects.at[i];
        message->effects.count = 0;
    } else if (message->kind == CW_GVT_REPORT && member->turn == CW_ASKED &&
               message->report.round == master->round) {
        CW_TRACE(master, cw_note_message(master->notebook, CW_STEP_GVT_HEARD, message, false));
        take_report(master, message->from, &message->report, out);
        return !master->awaited;
    }
    return false;
}

/* The reports of all LPs but `left_out` as one. Its activity is that of the most active. */
static cw_report combine(const cw_master *master, uint32_t left_out)
{
    cw_report all = {.pending = CW_NEVER,
                     .in_flight = CW_NEVER,
                     .stop = INFINITY,
                     .irreversible = -1,
                     .activity = CW_IDLE,
                     .patience = UINT64_MAX};
    for (uint32_t lp = 0; lp < master->lps; lp++) {
        const cw_report *one = &master->reports[lp];
        if (lp == left_out)
            continue;
        all.pending = cw_earlier(all.pending, one->pending);
        all.in_flight = cw_earlier(all.in_flight, one->in_flight);
        all.stop = fmin(all.stop, one->stop);
        all.irreversible = fmax(all.irreversible, one->irreversible);
        all.activity = one->activity < all.activity ? one->activity : all.activity;
        all.patience = one->patience < all.patience ? one->patience : all.patience;
    }
    return all;
}

/* The LP with the least event has only the others to fear, so it may be safe for longer. `bound`
 * is what holds for it as for everyone. */
static void favour(const cw_master *master, uint32_t lp, cw_stamp bound, cw_broadcast *broadcast)
{
    cw_report others = combine(master, lp);
    broadcast->alone = cw_earlier(cw_spec_reach(master->spec, others.pending), bound);
    if (others.activity == CW_IDLE && broadcast->alone.time == broadcast->limit)
        broadcast->patience = UINT64_MAX; /* nobody waits for GVT */
}

static void broadcast(cw_master *master, const cw_report *all, cw_stamp ceiling, bool is_news,
                      cw_mail *out)
{
    bool favoured = false;
    for (uint32_t lp = 0; lp < master->lps; lp++) {
        cw_member *member = &master->members[lp];
        member->roused |= is_news;
        if (member->turn == CW_LEFT_OUT && !is_news)
            continue;
        member->turn = CW_LEFT_OUT;
        master->messages++;
        cw_broadcast *told = &cw_mail_write(out, CW_GVT_BROADCAST, CW_MASTER, lp)->broadcast;
        *told = master->known;
        if (!favoured && !cw_before(all->pending, master->reports[lp].pending)) {
            favoured = true;
            favour(master, lp, cw_earlier(all->in_flight, ceiling), told);
        }
    }
}

bool cw_master_end_round(cw_master *master, cw_mail *out)
{
    cw_effects_sort(&master->effects);
    for (size_t i = 0; i < master->effects.count; i++) {
        const cw_effect *effect = master->effects.at[i];
        double *bound = effect->kind == CW_EFFECT_STOP ? &master->stop : &master->hold;
        if (cw_is_a_stop(effect))
            *bound = fmin(*bound, cw_stop_limit(effect));
    }

    cw_report all = combine(master, CW_MASTER);
    double bound = fmin(fmin(master->end, master->stop), fmin(master->pause, master->hold));
    cw_stamp ceiling = {fmin(bound, fmin(master->cut, all.stop)), 0};
    cw_stamp gvt = cw_earlier(cw_earlier(all.pending, all.in_flight), ceiling);
    if (master->freezing) /* the first gap between instants that every LP can still reach */
        master->cut = fmax(gvt.step ? cw_after_instant(gvt.time) : gvt.time,
                           cw_after_instant(all.irreversible));
    double limit = fmin(bound, master->cut);
    cw_stamp safe = cw_earlier(cw_spec_reach(master->spec, all.pending), all.in_flight);

    bool still = master->known.gvt.time == limit && master->known.limit == limit &&
                 isinf(all.in_flight.time);
    /* With no LP running, nobody else would ask for the rounds that end the wait. */
    bool blocked = all.stop < limit; /* a stop that has yet to commit holds back its LP */
    for (uint32_t lp = 0; lp < master->lps; lp++)
        blocked |= master->reports[lp].activity == CW_BLOCKED;
    master->wanted |= !still && ((blocked && all.activity != CW_RUNNING) ||
                                 !cw_before(gvt, ceiling) || gvt.time == limit);
    /* Nor if all wait only for acks. But a lone event may be in flight at every round for ever. */
    master->idle_rounds = all.activity == CW_IDLE ? master->idle_rounds + 1 : 0;
    master->wanted |= !still && master->idle_rounds && master->idle_rounds <= MOST_IDLE_ROUNDS;
    bool is_news = master->freezing || limit != master->known.limit; /* even to those asleep */
    cw_stamp before = master->known.gvt;
    /* At a hold they may regroup, and free their history, which all must know to be committed. */
    is_news |= isfinite(master->hold) && gvt.time == master->hold && before.time < gvt.time;
    master->known = (cw_broadcast){.gvt = gvt,
                                   .safe = cw_later(master->known.safe, cw_earlier(safe, ceiling)),
                                   .limit = limit,
                                   .patience = all.patience,
                                   .anyone_running = all.activity <= CW_WAITING,
                                   .alone = CW_DAWN,
                                   .anyone_blocked = blocked,
                                   .round = master->round};
    CW_TRACE(master, cw_note_broadcast(master->notebook, &master->known, before));
    broadcast(master, &all, ceiling, is_news, out);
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

uint64_t cw_master_events(const cw_master *master)
{
    return cw_master_total(master, CW_HANDLED) - cw_master_total(master, CW_UNDONE);
}
