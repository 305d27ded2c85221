/* runtime/processes/lp_process.c: take a ticket, build the model, exchange addresses, then run the
 * five threads until the lifeline closes. */
#include "runtime/processes/lp_process.h"

#include "platform/linux.h"
#include "proto/packing.h"
#include "proto/placement_codec.h"
#include "runtime/model/abi.h"
#include "runtime/processes/courier.h"
#include "runtime/processes/lookout.h"
#include "runtime/sweep/deputy.h"
#include "transport/pipeline.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#define SLICE_SECONDS 200e-6
#define BATCH_SECONDS 100e-6

typedef struct process {
    Cwpb__Quarters *quarters;
    Cwpb__Ticket *ticket;
    const cw_options *options;
    cw_lookout lookout;
    cw_builder model;
    cw_plan plan;
    cw_worker worker;
    cw_node node;
    cw_pipeline pipeline;
    cw_problem problem;
} process;

/* The same list, ending with NULL. */
static const char **terminated(char *const *texts, size_t count)
{
    const char **list = cw_zeroed(count + 1, sizeof(char *));
    cw_copy(list, texts, count * sizeof(char *));
    return list;
}

static const cw_builder *build(process *p)
{
    const Cwpb__Ticket *ticket = p->ticket;
    const Cwpb__Run *run = ticket->run;
    const char **params = terminated(run->param, run->n_param);
    const char **settings = terminated(ticket->model_setting, ticket->n_model_setting);
    cw_recipe recipe = {.build = p->options->build,
                        .model_file = p->quarters->model_file,
                        .model_kind = ticket->model_kind,
                        .model_settings = settings,
                        .load = p->options->load,
                        .user = p->options->user,
                        .params = params,
                        .seed = run->seed,
                        .max_steps = run->max_steps,
                        .dir = p->quarters->dir};
    if (!cw_guard_build(&p->lookout.guard, &p->model, &recipe))
        cw_note_problem(&p->problem, CW_BAD_INPUT, "%s", p->model.problem.text);
    else if (!cw_is_model_of(&p->model, run))
        cw_note_problem(&p->problem, CW_MODEL_ERROR,
                        "build declared a different model in this process; it must do the same in "
                        "each, so it can't use the clock, rand() or the like");
    else
        cw_adapt_to_run(&p->model, run, &p->problem);
    free(params);
    free(settings);
    return p->problem.text ? NULL : &p->model;
}

static bool prepare(process *p, const cw_builder *model)
{
    const Cwpb__Ticket *ticket = p->ticket;
    if (strcmp(ticket->version, cw_version()) != 0)
        return CW_RAISE(&p->problem, CW_FAILED, "it is cwarp %s, but the coordinator is cwarp %s",
                        cw_version(), ticket->version);
    if (ticket->secret_key.len != CW_KEY_BYTES || ticket->lp >= ticket->lps ||
        ticket->lps > CW_MAX_LPS || !cw_protocol_named(ticket->sync))
        return CW_RAISE(&p->problem, CW_FAILED, "its ticket makes no sense");
    if (!model && !(model = build(p)))
        return false;
    p->plan = (cw_plan){.model = model,
                        .spec = &model->spec,
                        .protocol = cw_protocol_named(ticket->sync),
                        .tuning = {.memory = ticket->memory,
                                   .save_every = ticket->save_every,
                                   .lazy = ticket->lazy,
                                   .mattern = ticket->mattern,
                                   .incremental = ticket->incremental},
                        .samples = ticket->samples,
                        .dir = p->quarters->dir,
                        .state_stack_on_disk = ticket->state_stack_on_disk,
                        .resume_checkpoint = ticket->resume_checkpoint,
                        .patience = ticket->patience,
                        .guard = &p->lookout.guard};
    if (ticket->has_trace_room)
        p->plan.tracing = (cw_tracing){.model = model, .room = ticket->trace_room};
    if (cw_placement_decode(ticket->placement, &p->plan.placement) ||
        ticket->placement->lps != ticket->lps || ticket->placement->entities != model->spec.count)
        return CW_RAISE(&p->problem, CW_FAILED, "its ticket makes no sense");
    /* With no core to spare, a pipeline is best woken on its own LP's, which it can take at once.
     * But a few more LPs than cores must be free to move, or two busy ones might share. */
    const Cwpb__Quarters *quarters = p->quarters;
    unsigned cores = cw_usable_cores();
    if (quarters->seats == cores || quarters->seats >= 4 * cores)
        cw_stay_on_core(quarters->seat % cores);
    cw_prefer_this_thread(); /* the pipeline's threads inherit it, but not the model's */
    if (!cw_worker_init(&p->worker, &p->plan, ticket->lp, &p->problem))
        return false;
    if (quarters->remote)
        p->worker.shelf = &cw_shelf_at_coordinator;
    cw_keys keys;
    cw_listening listening = {quarters->beyond_loopback, (uint16_t)quarters->first_port,
                              (uint16_t)quarters->last_port};
    return cw_keys_from_secret(&keys, ticket->secret_key.data, &p->problem) &&
           cw_node_open(&p->node, ticket->lp, ticket->lps, &keys, listening,
                        cw_lookout_node_owner(ticket->patience), &p->problem);
}

static bool exchange_addresses(process *p)
{
    Cwpb__Word word = CWPB__WORD__INIT;
    Cwpb__Ready ready = CWPB__READY__INIT;
    ready.port = p->node.door.port;
    ready.first_id = p->worker.lp->population.first;
    ready.end_id = p->worker.lp->population.end;
    word.ready = &ready;
    uint32_t lps = p->ticket->lps;
    Cwpb__Addresses *all =
        cw_lifeline_send(&word.base) ? cw_lifeline_receive(&cwpb__addresses__descriptor) : NULL;
    bool complete = all && all->n_address == lps + 1 && all->n_port == lps + 1;
    for (uint32_t i = 0; complete && i <= lps; i++)
        cw_node_meet(&p->node, i < lps ? i : CW_MASTER, all->address[i], (uint16_t)all->port[i]);
    if (complete) /* another machine's clock differs by this, less the time on the way */
        p->plan.tracing.began =
            all->trace_began + (p->quarters->remote ? cw_clock() - all->now : 0);
    cw_unpacked_free(all);
    return complete;
}

static void send_on_pipeline(void *pipeline, cw_mail *mail)
{
    cw_pipeline_send(pipeline, mail);
}

static void lp_thread(void *argument)
{
    process *p = argument;
    cw_defer_this_thread();
    cw_worker_serve(&p->worker, &p->pipeline.mailbox,
                    (cw_manners){SLICE_SECONDS, BATCH_SECONDS, false}, send_on_pipeline,
                    &p->pipeline);
}

static bool serve(process *p)
{
    cw_thread lp = {0};
    cw_lookout_pass_on_termination();
    if (cw_pipeline_start(&p->pipeline, &p->node, p->worker.lp, &p->problem) &&
        cw_thread_start(&lp, "lp", lp_thread, p, &p->problem))
        cw_lookout_join(&p->lookout);
    cw_mailbox_close(&p->pipeline.mailbox);
    cw_thread_join(&lp);
    cw_pipeline_stop(&p->pipeline);
    return !p->problem.text;
}

int cw_lp_process(const cw_builder *inherited, const cw_options *options)
{
    process p = {.quarters = cw_lifeline_receive(&cwpb__quarters__descriptor), .options = options};
    if (!p.quarters)
        (void)fprintf(stderr, "cwarp: an LP process is started by a run, not by hand\n");
    if (!p.quarters || !(p.ticket = cw_lifeline_receive(&cwpb__ticket__descriptor))) {
        cw_unpacked_free(p.quarters);
        return CW_BAD_INPUT;
    }
    fcntl(STDIN_FILENO, F_SETFD, FD_CLOEXEC); /* a child that held it would hide our death */
    if (p.ticket->run->sweep)
        cw_deputy_serve(p.quarters, p.ticket, options);
    bool served = cw_lookout_start(&p.lookout, p.ticket->patience, &p.problem) &&
                  prepare(&p, inherited) && exchange_addresses(&p) && serve(&p);
    if (p.problem.text)
        cw_lookout_give_up(&p.problem);
    cw_lookout_join(&p.lookout);
    cw_node_close(&p.node);
    cw_worker_destroy(&p.worker);
    cw_placement_destroy(&p.plan.placement);
    cw_builder_destroy(&p.model);
    cw_problem_clear(&p.problem);
    cw_unpacked_free(p.ticket);
    cw_unpacked_free(p.quarters);
    return served ? CW_DONE : CW_FAILED;
}

int cw_serve_lp(const cw_options *options)
{
    return cw_lp_process(NULL, options ? options : &(cw_options){0});
}
