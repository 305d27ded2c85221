/* runtime/drivers/script.c: a script's tunings, latencies and cues. */
#include "runtime/drivers/script.h"

static bool is_clock(double ms)
{
    return ms >= 0 && isfinite(ms);
}

const char *cw_script_objection(const cw_options *options)
{
    const cw_script *script = options->script;
    if (!options->simulated)
        return "a script is for the simulated network only";
    if (options->rebalance || (options->sync && strcmp(options->sync, "auto") == 0))
        return "a script keeps to one protocol and one placement";
    if (!script->event_ms || !script->arrival)
        return "a script needs `event_ms` and `arrival`";
    if (script->segment_records > CW_SEGMENT_RECORDS)
        return "a script's segments hold up to 8192 records";
    for (uint32_t lp = 0; lp < options->lps; lp++)
        if (!is_clock(script->event_ms[lp]))
            return "a script's `event_ms` must be finite, and not negative";
    for (size_t i = 0; i < script->cue_count; i++) {
        const cw_cue *cue = &script->cues[i];
        if (!is_clock(cue->clock) || (i && cue->clock < cue[-1].clock))
            return "a script's cues must be in order, from 0 on";
        if (cue->kind == CW_CUE_CRASH && cue->lp >= options->lps)
            return "a script can't crash an LP that doesn't exist";
        if (cue->kind == CW_CUE_CHECKPOINT && !options->dir && !options->temporary_dir)
            return "a script's checkpoint needs a folder";
    }
    return NULL;
}

void cw_script_apply(const cw_script *script, cw_plan *plan)
{
    cw_tuning *tuning = &plan->tuning;
    tuning->textbook = plan->protocol->parallel;
    tuning->first_window = UINT32_MAX;
    tuning->segment_records = script->segment_records;
    tuning->sabotage = (cw_sabotage){.no_acks = script->switched_off & CW_SAFEGUARD_ACKS,
                                     .no_marks = script->switched_off & CW_SAFEGUARD_MARKS,
                                     .no_rollback = script->switched_off & CW_SAFEGUARD_ROLLBACK};
    for (size_t i = 0; plan->placement.owners && i < plan->spec->hints.count; i++) {
        cw_hint hint = plan->spec->hints.at[i];
        plan->placement.owners[hint.entity] = (uint16_t)(hint.group % plan->placement.lps);
    }
}

static void classify(cw_parcel *parcel, cw_parcel_kind kind, uint64_t number)
{
    parcel->kind = kind;
    parcel->number = number;
}

double cw_script_arrival(const cw_coordinator *c, const cw_message *message, double earliest)
{
    cw_parcel parcel = {.kind = CW_PARCEL_OTHER,
                        .from = message->from,
                        .to = message->to,
                        .clock = c->job->scripted.clock,
                        .earliest = earliest};
    CW_ARRAY(cw_parcel_event) events = {0};
    if (message->kind == CW_BATCH) {
        classify(&parcel, CW_PARCEL_EVENTS, message->batch.number);
        for (size_t i = 0; i < message->batch.events.count; i++) {
            const cw_envelope *e = &message->batch.events.at[i];
            CW_PUSH(events) =
                (cw_parcel_event){e->time, e->sender, e->to, cw_kind_of(e), cw_is_anti(e)};
        }
    } else if (message->kind == CW_ACK) {
        classify(&parcel, CW_PARCEL_ACK, message->ack.number);
    } else if (message->kind == CW_GVT_START) {
        classify(&parcel, CW_PARCEL_GVT_START, message->start.round);
    } else if (message->kind == CW_GVT_REPORT) {
        classify(&parcel, CW_PARCEL_GVT_REPORT, message->report.round);
    } else if (message->kind == CW_GVT_BROADCAST) {
        classify(&parcel, CW_PARCEL_GVT_BROADCAST, c->master.round);
    } else if (message->kind == CW_NULL) {
        classify(&parcel, CW_PARCEL_NULL_MESSAGE, 0);
    } else if (message->kind == CW_VOTE || message->kind == CW_CALL) {
        classify(&parcel, message->kind == CW_VOTE ? CW_PARCEL_VOTE : CW_PARCEL_CALL, 0);
    }
    parcel.events = events.at;
    parcel.event_count = events.count;
    const cw_script *script = c->job->options->script;
    double arrival = script->arrival(script->user, &parcel);
    free(events.at);
    return is_clock(arrival) ? fmax(arrival, earliest) : earliest;
}

double cw_script_next_cue(const cw_job *job)
{
    const cw_script *script = job->options->script;
    return job->scripted.cues < script->cue_count ? script->cues[job->scripted.cues].clock
                                                  : INFINITY;
}

void cw_script_take_cue(cw_coordinator *c)
{
    cw_cue cue = c->job->options->script->cues[c->job->scripted.cues++];
    c->rounds_cued += cue.kind == CW_CUE_ROUND;
    c->checkpoints_cued += cue.kind == CW_CUE_CHECKPOINT;
    if (cue.kind == CW_CUE_CRASH)
        cw_coordinator_set_back(
            c, (cw_setback){.kind = CW_LOSS, .text = cw_text("LP %u has crashed", cue.lp)});
}

/* From the request for a cut until the LPs have heard that it is lifted. */
static bool is_at_cut(const cw_master *master)
{
    return master->round && master->known.limit < fmin(master->end, master->stop);
}

void cw_script_prompt(cw_coordinator *c, bool is_quiet, cw_mail *out)
{
    cw_master *master = &c->master;
    if (c->stage != CW_SIMULATING || master->awaited)
        return;
    if (c->checkpoints_cued && !is_at_cut(master)) {
        c->checkpoints_cued--;
        cw_coordinator_request_checkpoint(c);
    } else if (c->rounds_cued) {
        c->rounds_cued--;
    } else if (!is_quiet || (!is_at_cut(master) && isfinite(cw_script_next_cue(c->job)))) {
        return;
    }
    master->wanted = true;
    for (uint32_t lp = 0; lp < master->lps; lp++) /* in the textbook nobody sleeps through one */
        master->members[lp].roused = true;
    cw_master_start_round(master, out);
}

void cw_script_count_turn(cw_coordinator *c)
{
    if (++c->job->scripted.turns <= CW_MAX_SCRIPTED_TURNS)
        return;
    cw_note_problem(&c->job->problem, CW_BAD_INPUT,
                    "the run is not over after %d turns, which is the most on a scripted network",
                    CW_MAX_SCRIPTED_TURNS);
    cw_coordinator_abandon(c);
}
