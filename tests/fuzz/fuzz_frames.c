/* tests/fuzz/fuzz_frames.c: a series of frames, each of which must survive being encoded again.
 *
 * Those that carry events, entities or orders also go to the LPs of a run that stands at a cut,
 * which then goes on. The rest are claims about GVT: an LP has to believe those, so only a true
 * master and a true peer make them here. */
#include "core/master.h"
#include "fuzz.h"
#include "proto/frame_codec.h"
#include "proto/packing.h"
#include "proto/translation.h"
#include "runtime/model/abi.h"
#include "runtime/model/description.h"
#include "runtime/worker.h"
#include "specimen.h"

enum { FRAME = 1, SETTING }; /* the kinds of part; a setting is one byte, and comes first */
enum { PROTOCOL_BITS = 3, UNLIKE = 4, LAZY = 8, MATTERN = 16, INCREMENTAL = 32 };
enum { LPS = 2, SLICE = 3, MOST_TURNS = 100000 };
#define CUT_TIME 3.0

static cw_builder models[2]; /* in a run of this machine's ABI, and of another */

typedef struct world {
    cw_plan plan;
    cw_master master;
    cw_worker workers[LPS];
    cw_mail mail;
    cw_bytes *seed; /* if set, it gets a frame of each kind that is sent */
    uint32_t kinds_seen;
} world;

static void open_world(world *w, uint8_t setting)
{
    static const cw_protocol *const protocols[] = {&cw_timewarp, &cw_null_message, &cw_time_buckets,
                                                   &cw_breathing};
    const cw_builder *model = &models[(setting & UNLIKE) != 0];
    *w = (world){.plan = {.model = model,
                          .spec = &model->spec,
                          .protocol = protocols[setting & PROTOCOL_BITS],
                          .simulated = true}};
    if (w->plan.protocol == &cw_timewarp)
        w->plan.tuning = (cw_tuning){.lazy = setting & LAZY,
                                     .mattern = setting & MATTERN,
                                     .incremental = setting & INCREMENTAL};
    cw_placement_init(&w->plan.placement, w->plan.spec, LPS);
    cw_master_init(&w->master, w->plan.spec, LPS, CUT_TIME, INFINITY);
    for (uint32_t lp = 0; lp < LPS; lp++)
        FUZZ_REQUIRE(cw_worker_init(&w->workers[lp], &w->plan, lp, &(cw_problem){0}));
    cw_master_start_round(&w->master, &w->mail);
}

static void close_world(world *w)
{
    cw_mail_clear(&w->mail);
    for (uint32_t lp = 0; lp < LPS; lp++)
        cw_worker_destroy(&w->workers[lp]);
    cw_master_destroy(&w->master);
    cw_placement_destroy(&w->plan.placement);
}

static bool translate(const world *w, cw_side from, cw_message *m)
{
    const cw_translator *translator = w->plan.spec->translator;
    cw_problem problem = {0};
    bool translated = !translator || m->kind != CW_BATCH ||
                      cw_translate_events(translator, from, &m->batch.events, &problem);
    cw_problem_clear(&problem);
    return translated;
}

/* False if the LP has given up. */
static bool give_turn(world *w, cw_worker *worker)
{
    cw_mail arrived = cw_inbox_take(&worker->lp->inbox);
    bool is_well = true;
    cw_worker_turn(worker, &arrived, SLICE);
    for (cw_message *m; (m = cw_mail_take(&worker->lp->outgoing));) {
        is_well &= m->kind != CW_FAULT && translate(w, CW_HERE, m);
        cw_mail_put(&w->mail, m);
    }
    return is_well;
}

/* As the pipeline does. It takes over the message, and is false if that is refused. */
static bool give_to_lp(world *w, cw_message *m)
{
    cw_worker *worker = &w->workers[m->to];
    bool is_sound = true;
    for (size_t i = 0; is_sound && m->kind == CW_BATCH && i < m->batch.events.count; i++)
        is_sound = !cw_lp_objection(worker->lp, &m->batch.events.at[i]);
    if (!is_sound || !translate(w, CW_IN_RUN, m)) {
        cw_message_free(m);
        return false;
    }
    cw_message *ack = cw_inbox_accept(&worker->lp->inbox, m);
    if (ack)
        cw_mail_put(&w->mail, ack);
    return give_turn(w, worker);
}

static void give_to_master(world *w, cw_message *m)
{
    if (m->kind == CW_DEPARTURES) {
        *m = (cw_message){.kind = CW_ARRIVALS, CW_MASTER, m->luggage.lp, .luggage = m->luggage};
        cw_mail_put(&w->mail, m);
        return;
    }
    if (cw_master_read(&w->master, m, &w->mail) && !cw_master_end_round(&w->master, &w->mail))
        w->master.wanted = true;
    cw_master_start_round(&w->master, &w->mail);
    cw_message_free(m);
}

static void add_to_seed(cw_bytes *seed, const cw_message *m)
{
    cw_bytes frame = cw_frame_encode(m);
    fuzz_add_part(seed, FRAME, frame.at, frame.count);
    free(frame.at);
}

/* Carries the mail, and all that it leads to. False if an LP gives up. */
static bool carry_mail(world *w)
{
    size_t turns = 0;
    for (cw_message *m; (m = cw_mail_take(&w->mail));) {
        FUZZ_REQUIRE(++turns < MOST_TURNS);
        if (w->seed && m->to != 1 && !(w->kinds_seen >> m->kind & 1)) {
            w->kinds_seen |= 1U << m->kind;
            add_to_seed(w->seed, m);
        }
        if (m->to == CW_MASTER)
            give_to_master(w, m);
        else if (!give_to_lp(w, m))
            return false;
    }
    return true;
}

static cw_message *order(world *w, cw_message_kind kind, uint32_t lp)
{
    return cw_mail_write(&w->mail, kind, CW_MASTER, lp);
}

static bool go_on_from_cut(world *w)
{
    w->master.end = 2 * CUT_TIME;
    w->master.wanted = w->master.members[0].roused = w->master.members[1].roused = true;
    cw_master_start_round(&w->master, &w->mail);
    if (!carry_mail(w))
        return false;
    for (uint32_t lp = 0; lp < LPS; lp++)
        order(w, CW_FINISH, lp)->finish_time = w->master.end;
    return carry_mail(w);
}

static void order_swap(world *w, uint32_t lp)
{
    cw_placement swapped = {.lps = LPS, .owners = cw_zeroed(SPECIMEN_ENTITIES, sizeof(uint16_t))};
    swapped.owners[0] = swapped.owners[2] = 1;
    order(w, CW_REGROUP, lp)->regrouping =
        (cw_regrouping){&cw_timewarp, true, swapped, SPECIMEN_ENTITIES};
}

/* All are for what LP 0 hosts after the swap, which comes first. */
static void seed_from_run(uint8_t setting)
{
    world w;
    cw_bytes input = {0};
    fuzz_add_part(&input, SETTING, &setting, 1);
    open_world(&w, setting);
    w.seed = &input;
    w.kinds_seen = 1U << CW_BATCH; /* one from before the cut would come too late */
    FUZZ_REQUIRE(carry_mail(&w) && w.master.known.gvt.time == CUT_TIME);
    for (uint32_t lp = 0; lp < LPS; lp++) {
        order(&w, CW_SAVE, lp);
        order_swap(&w, lp);
    }
    FUZZ_REQUIRE(carry_mail(&w));

    cw_batch *commands = &order(&w, CW_COMMAND, 0)->batch;
    CW_PUSH(commands->events) =
        (cw_envelope){.time = CUT_TIME, .sender = CW_FROM_OUTSIDE, .to = 1, .tag = CW_POSITIVE};
    order(&w, CW_LOOK, 0)->look = (cw_look){.entity = 1, .post = 1};
    cw_samples *samples = &cw_mail_write(&w.mail, CW_SAMPLES, 0, CW_MASTER)->samples;
    CW_PUSH(*samples) = (cw_sample){0, 1, 10, 1e-3F};
    cw_mail_write(&w.mail, CW_FAULT, 0, CW_MASTER)->fault.text = cw_text("a reason");
    cw_append(&cw_mail_write(&w.mail, CW_NOTES, 0, CW_MASTER)->notes.bytes, "page", 4);
    w.kinds_seen &= ~(1U << CW_BATCH);
    FUZZ_REQUIRE(carry_mail(&w) && go_on_from_cut(&w) && w.kinds_seen >> CW_BATCH & 1);
    close_world(&w);
    fuzz_seed(input.at, input.count);
    free(input.at);
}

void fuzz_prepare(void)
{
    cw_options options = specimen_options(CUT_TIME);
    cw_recipe recipe = {build_specimen, .params = options.params, .max_steps = options.max_steps};
    FUZZ_REQUIRE(cw_build(&models[0], &recipe) && cw_build(&models[1], &recipe));
    Cwpb__Run *run = cw_describe_run(&models[1], &options);
    pretend_unlike_machine(run);
    FUZZ_REQUIRE(cw_adapt_to_run(&models[1], run, &(cw_problem){0}));
    cw_unpacked_free(run);
    static const uint8_t settings[] = {0, 1, 2, 3, UNLIKE, LAZY | INCREMENTAL, MATTERN | UNLIKE};
    for (size_t i = 0; i < sizeof settings; i++)
        seed_from_run(settings[i]);
}

static void check_round_trip(const cw_message *message)
{
    const char *objection;
    cw_bytes first = cw_frame_encode(message);
    cw_message *copy = cw_frame_decode(first.at, first.count, &objection);
    FUZZ_REQUIRE(copy != NULL);
    cw_bytes second = cw_frame_encode(copy);
    FUZZ_REQUIRE(first.count == second.count && memcmp(first.at, second.at, first.count) == 0);
    cw_message_free(copy);
    free(first.at);
    free(second.at);
}

/* Takes over the message. False if an LP refuses it. */
static bool inject(world *w, cw_message *m)
{
    bool is_batch = m->kind == CW_BATCH && !w->plan.tuning.mattern; /* which counts them */
    if (!is_batch && (m->kind < CW_REGROUP || m->kind > CW_LOOK)) {
        cw_message_free(m);
        return true;
    }
    m->from = is_batch ? 1 : CW_MASTER;
    m->to = 0;
    if (m->kind == CW_REGROUP) {
        for (uint32_t lp = 0; lp < LPS; lp++)
            order(w, CW_SAVE, lp);
        cw_regrouping *twin = &order(w, CW_REGROUP, 1)->regrouping;
        *twin = m->regrouping;
        twin->placement = cw_placement_copy(&m->regrouping.placement, twin->entities);
    }
    cw_mail_put(&w->mail, m);
    return carry_mail(w);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_part part;
    if (!fuzz_next_part(&data, &size, &part) || part.kind != SETTING || part.size != 1)
        return fuzz_verdict(false);
    world w;
    open_world(&w, part.data[0]);
    bool accepted = carry_mail(&w);
    while (accepted && fuzz_next_part(&data, &size, &part)) {
        const char *objection;
        cw_message *message = cw_frame_decode(part.data, part.size, &objection);
        FUZZ_REQUIRE(!message != !objection);
        if (message)
            check_round_trip(message);
        accepted = message && inject(&w, message);
    }
    accepted = accepted && go_on_from_cut(&w);
    close_world(&w);
    return fuzz_verdict(accepted);
}
