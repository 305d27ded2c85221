/* runtime/worker.c: an LP's turns, and its part in checkpoints. */
#include "runtime/worker.h"

#include "checkpoint/disk_stack.h"
#include "checkpoint/share.h"
#include "platform/linux.h"
#include "runtime/recovery/guard.h"
#include "transport/mailbox.h"

#include <sched.h>

enum { LONGEST_SLICE = 1 << 14 };

static bool save_in_folder(cw_worker *worker, uint64_t checkpoint, cw_stock stock,
                           cw_problem *problem)
{
    cw_lp *lp = worker->lp;
    if (checkpoint && !cw_share_write(lp, worker->plan->dir, checkpoint, &stock, problem))
        return false;
    cw_mail_write(&lp->outgoing, CW_SAVED, lp->id, CW_MASTER)->stock = stock;
    return true;
}

static bool load_from_folder(cw_worker *worker, cw_problem *problem)
{
    return cw_shares_read(worker->lp, worker->plan->dir, worker->plan->resume_checkpoint, problem);
}

static const cw_shelf folder_shelf = {save_in_folder, load_from_folder};

bool cw_worker_init(cw_worker *worker, const cw_plan *plan, uint32_t id, cw_problem *problem)
{
    *worker = (cw_worker){
        .plan = plan,
        .id = id,
        .shelf = &folder_shelf,
        .lp = cw_lp_create(plan->spec, &plan->placement, id, plan->protocol, &plan->tuning),
        .most_pending = cw_physical_memory() / 2 / sizeof(cw_envelope)};
    if (!worker->lp)
        return CW_RAISE(problem, CW_FAILED, "out of memory for the states of %u entities",
                        plan->spec->count);
    cw_usher_init(&worker->usher, plan->model, worker->lp);
    worker->scribe = cw_scribe_create(&plan->tracing, worker->lp);
    if (plan->guard)
        cw_guard_enlist(plan->guard, worker);
    return !plan->state_stack_on_disk || cw_disk_stack_attach(worker->lp, plan->dir, problem);
}

void cw_worker_destroy(cw_worker *worker)
{
    if (worker->lp && worker->plan->guard)
        cw_guard_dismiss_all(worker->plan->guard);
    if (worker->lp)
        cw_disk_stack_detach(worker->lp);
    cw_scribe_destroy(worker->scribe);
    cw_lp_destroy(worker->lp);
    cw_arrivals_destroy(&worker->arrivals);
    CW_RELEASE(worker->sampler.samples);
    worker->scribe = NULL;
    worker->lp = NULL;
}

static void set_at_work(cw_worker *worker, bool at_work)
{
    atomic_store_explicit(&worker->at_work, at_work, memory_order_release);
}

static void begin(cw_worker *worker)
{
    cw_problem problem = {0};
    worker->begun = true;
    worker->thread = pthread_self();
    set_at_work(worker, !worker->plan->resume_checkpoint);
    if (!worker->plan->resume_checkpoint)
        cw_lp_start(worker->lp);
    else if (!worker->shelf->load(worker, &problem))
        cw_lp_fault(worker->lp, problem.status == CW_BAD_INPUT, problem.text);
    else if (worker->scribe)
        cw_scribe_list_pending(worker->scribe);
}

static void save(cw_worker *worker, uint64_t checkpoint, cw_problem *problem)
{
    const cw_shelf *shelf = checkpoint ? worker->shelf : &folder_shelf; /* it may be only a count */
    cw_lp *lp = worker->lp;
    cw_stock stock = cw_lp_take_stock(lp);
    if (checkpoint)
        CW_TRACE(lp, cw_note_run(lp->notebook, CW_STEP_SHARE, lp->known.limit, stock.events, NULL));
    shelf->save(worker, checkpoint, stock, problem);
}

static bool comes_at_a_cut(const cw_message *message)
{
    return message->kind == CW_SAVE || (message->kind >= CW_REGROUP && message->kind <= CW_LOOK);
}

static void obey_at_cut(cw_worker *worker, cw_message *order)
{
    cw_problem problem = {0};
    if (order->kind == CW_SAVE)
        save(worker, order->checkpoint, &problem);
    else if (order->kind == CW_REGROUP)
        cw_move_out(worker->lp, &order->regrouping, &problem);
    else if (order->kind == CW_COMMAND)
        cw_usher_admit(&worker->usher, &order->batch, &problem);
    else if (order->kind == CW_LOOK)
        cw_usher_look(&worker->usher, order->look, &problem);
    else
        cw_move_in(worker->lp, &worker->arrivals, &order->luggage, &problem);
    if (problem.text)
        cw_lp_fault(worker->lp, problem.status == CW_BAD_INPUT, problem.text);
    cw_message_free(order);
}

cw_activity cw_worker_turn(cw_worker *worker, cw_mail *mail, uint32_t slice)
{
    cw_lp *lp = worker->lp;
    if (!worker->begun)
        begin(worker);
    if (worker->scribe)
        cw_scribe_read_mail(worker->scribe, mail);
    for (cw_message *message; (message = cw_mail_take(mail));) {
        set_at_work(worker, !comes_at_a_cut(message) && message->kind != CW_GVT_START);
        if (comes_at_a_cut(message))
            obey_at_cut(worker, message);
        else
            cw_lp_receive(lp, message);
    }
    if (lp->pending.count > worker->most_pending && !lp->halted)
        cw_lp_fault(lp, false,
                    cw_text("%zu pending events fill half of this machine's memory, at time %s: "
                            "the model sends more events than it handles",
                            lp->pending.count, cw_digits(lp->ctx.now.time).text));
    set_at_work(worker, true);
    cw_usher_credit(&worker->usher);
    if (worker->plan->samples && slice)
        cw_sampler_take(&worker->sampler, lp, worker->plan->simulated);
    cw_activity activity = cw_lp_run(lp, slice);
    set_at_work(worker, false);
    cw_sampler_send(&worker->sampler, lp);
    if (worker->scribe)
        cw_scribe_end_turn(worker->scribe);
    return activity;
}

/* Moves a slice's length toward the number of events that take `wanted` seconds. */
static uint32_t fit_slice(uint32_t slice, double seconds, double wanted)
{
    if (seconds > 2 * wanted)
        return slice - slice / 2;
    if (seconds > wanted)
        return slice - slice / 8;
    return slice < LONGEST_SLICE ? slice + slice / 8 + 1 : slice;
}

void cw_worker_serve(cw_worker *worker, cw_mailbox *mailbox, cw_manners manners,
                     void (*send)(void *context, cw_mail *mail), void *context)
{
    cw_lp *lp = worker->lp;
    cw_activity activity = CW_RUNNING;
    lp->costs.batch = manners.batch_seconds;
    lp->costs.stall = manners.slice_seconds;
    uint32_t slice = 1;
    cw_mail mail;
    for (bool held = false; cw_mailbox_collect(mailbox, held || activity != CW_RUNNING, &mail);
         held = cw_scribe_is_swamped(worker->scribe)) {
        bool counts = worker->begun && !held;
        double start = cw_clock();
        activity = cw_worker_turn(worker, &mail, held ? 0 : slice);
        double seconds = cw_clock() - start;
        if (counts)
            lp->counters[CW_BUSY_NANOSECONDS] += (uint64_t)(seconds * 1e9);
        uint32_t used = slice - lp->slice;
        if (counts && used > slice / 8)
            lp->costs.event += (seconds / used - lp->costs.event) / 16;
        if (!lp->slice && !held)
            slice = fit_slice(slice, seconds, manners.slice_seconds);
        if (lp->outgoing.first)
            send(context, &lp->outgoing);
        if (manners.takes_turns && activity == CW_RUNNING)
            sched_yield(); /* in a whole time slice of the kernel's it would run far ahead */
    }
}
