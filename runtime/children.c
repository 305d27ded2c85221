/* runtime/children.c: starting, introducing and ending LP processes. */
#include "runtime/children.h"

#include "platform/linux.h"
#include "proto/packing.h"
#include "proto/wire.pb-c.h"
#include "runtime/lifeline.h"
#include "runtime/lp_process.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#define GRACE_SECONDS 2.0
enum { CANT_EXECUTE = 127 };

/* A shared object's inputs may be pipes, so without their copies in a folder it is safer to fork.
 */
static bool can_execute(const cw_job *job)
{
    const cw_options *o = job->options;
    return o->lp_command && (job->folder.path || o->build || o->model_kind);
}

static _Noreturn void become_lp(const cw_job *job, int lifeline, pid_t parent)
{
    /* The first three often go to the whole run, and the coordinator acts for everyone. Once it has
     * built the model, an LP passes SIGTERM on. */
    const int ignored[] = {SIGINT, SIGHUP, SIGTERM, SIGPIPE, SIGXFSZ};
    for (size_t i = 0; i < sizeof ignored / sizeof *ignored; i++)
        (void)signal(ignored[i], SIG_IGN);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    cw_die_with(parent);
    dup2(lifeline, STDIN_FILENO);
    fcntl(STDIN_FILENO, F_SETFD, 0);
    dup2(STDERR_FILENO, STDOUT_FILENO); /* only committed output may reach standard output */
    cw_close_files_from(STDERR_FILENO + 1);
    if (can_execute(job)) {
        execvp(job->options->lp_command[0], (char *const *)job->options->lp_command);
        _exit(CANT_EXECUTE);
    }
    _exit(cw_lp_process(&job->model, job->options));
}

/* Every connection takes a file until its handshake fails, a stranger's too, and the usual limit of
 * 1,024 is soon reached. The children inherit this. */
static void allow_all_files(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0)
        return;
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
}

bool cw_children_spawn(cw_children *children, cw_job *job)
{
    pid_t parent = getpid();
    allow_all_files();
    (void)fflush(stdout); /* or a fork might write it again */
    while (children->count < job->plan.placement.lps) {
        int ends[2];
        if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
            break;
        pid_t pid = fork();
        if (pid == 0)
            become_lp(job, ends[1], parent);
        close(ends[1]);
        if (pid < 0) {
            close(ends[0]);
            break;
        }
        CW_PUSH(*children) = (cw_child){pid, ends[0]};
    }
    return children->count == job->plan.placement.lps ||
           CW_RAISE(&job->problem, CW_FAILED, "can't start LP %zu: %s", children->count,
                    strerror(errno));
}

static int kill_and_reap(cw_child *child)
{
    int status = 0;
    kill(child->pid, SIGKILL);
    while (waitpid(child->pid, &status, 0) < 0 && errno == EINTR)
        continue;
    child->pid = 0;
    return status;
}

void cw_children_mourn(cw_children *children, uint32_t lp, cw_job *job)
{
    int pid = children->at[lp].pid;
    int status = kill_and_reap(&children->at[lp]);
    if (WIFSIGNALED(status))
        cw_note_problem(&job->problem, CW_FAILED, "LP %u (process %d) died: signal %d (%s)", lp,
                        pid, WTERMSIG(status), strsignal(WTERMSIG(status)));
    else if (WEXITSTATUS(status) == CANT_EXECUTE && can_execute(job))
        cw_note_problem(&job->problem, CW_FAILED, "LP %u died: can't execute %s", lp,
                        job->options->lp_command[0]);
    else
        cw_note_problem(&job->problem, CW_FAILED, "LP %u (process %d) died: exit status %d", lp,
                        pid, WEXITSTATUS(status));
}

static void send_tickets(const cw_children *children, const cw_job *job, const cw_keys *keys)
{
    const Cwpb__Run *run = job->folder.run;
    const cw_plan *plan = &job->plan;
    Cwpb__Ticket ticket = CWPB__TICKET__INIT;
    ticket.version = (char *)cw_version();
    ticket.lps = plan->placement.lps;
    ticket.secret_key = cw_binary(keys->secret_key, CW_KEY_BYTES);
    ticket.model_file = (char *)job->model.recipe.model_file;
    ticket.model_kind = (char *)job->model.recipe.model_kind;
    ticket.model_setting = (char **)job->model.recipe.model_settings;
    ticket.n_model_setting = cw_count_texts(job->model.recipe.model_settings);
    ticket.n_param = run->n_param;
    ticket.param = run->param;
    ticket.seed = run->seed;
    ticket.max_steps = run->max_steps;
    ticket.shape = run->shape;
    ticket.dir = job->folder.path;
    ticket.sync = (char *)plan->protocol->name;
    ticket.memory = plan->tuning.memory;
    ticket.save_every = plan->tuning.save_every;
    ticket.state_stack_on_disk = plan->state_stack_on_disk;
    ticket.resume_checkpoint = plan->resume_checkpoint;
    ticket.resume_shares = plan->resume_shares;
    for (ticket.lp = 0; ticket.lp < ticket.lps; ticket.lp++)
        cw_lifeline_send(children->at[ticket.lp].lifeline, &ticket.base); /* a death shows next */
}

static char *receive_address(cw_children *children, uint32_t lp, cw_job *job)
{
    char *address = NULL;
    Cwpb__Addresses *answer =
        cw_lifeline_receive(children->at[lp].lifeline, &cwpb__addresses__descriptor);
    if (answer && answer->problem)
        cw_note_problem(&job->problem, (cw_status)answer->status, "LP %u: %s", lp, answer->problem);
    else if (answer && answer->n_address == 1)
        address = cw_text("%s", answer->address[0]);
    else
        cw_children_mourn(children, lp, job);
    cw_unpacked_free(answer);
    return address;
}

/* As they come, so that one LP's long build doesn't hide another's death. */
static void receive_addresses(cw_children *children, cw_job *job, char **addresses)
{
    struct pollfd *items = cw_zeroed(children->count, sizeof *items);
    for (size_t lp = 0; lp < children->count; lp++)
        items[lp] = (struct pollfd){.fd = children->at[lp].lifeline, .events = POLLIN};
    for (size_t awaited = children->count; awaited && !job->problem.text;) {
        int ready = poll(items, children->count, -1);
        if (ready < 0 && errno != EINTR)
            cw_note_problem(&job->problem, CW_FAILED, "can't wait for the LPs: %s",
                            strerror(errno));
        for (uint32_t lp = 0; ready > 0 && lp < children->count && !job->problem.text; lp++) {
            if (items[lp].revents && addresses[lp]) {
                cw_children_mourn(children, lp, job);
            } else if (items[lp].revents) {
                addresses[lp] = receive_address(children, lp, job);
                items[lp].events = 0; /* from now on only a hang-up counts */
                awaited--;
            }
        }
    }
    free(items);
}

bool cw_children_introduce(cw_children *children, cw_job *job, cw_node *node)
{
    send_tickets(children, job, &node->keys);
    Cwpb__Addresses all = CWPB__ADDRESSES__INIT;
    all.n_address = children->count + 1;
    all.address = cw_zeroed(all.n_address, sizeof(char *));
    all.address[children->count] = node->address;
    receive_addresses(children, job, all.address);
    if (!job->problem.text) {
        cw_node_meet(node, all.address);
        for (uint32_t lp = 0; lp < children->count; lp++)
            cw_lifeline_send(children->at[lp].lifeline, &all.base);
    }
    for (uint32_t lp = 0; lp < children->count; lp++)
        free(all.address[lp]);
    free(all.address);
    return !job->problem.text;
}

static void await_hangup(int lifeline, double deadline)
{
    struct pollfd item = {.fd = lifeline}; /* with no events asked for, only a hang-up counts */
    while (cw_clock() < deadline && poll(&item, 1, (int)((deadline - cw_clock()) * 1000) + 1) <= 0)
        continue;
}

void cw_children_end(cw_children *children, bool gently)
{
    double deadline = cw_clock() + GRACE_SECONDS;
    for (size_t lp = 0; lp < children->count; lp++) {
        if (gently)
            shutdown(children->at[lp].lifeline, SHUT_WR);
        else if (children->at[lp].pid)
            kill(children->at[lp].pid, SIGKILL);
    }
    for (size_t lp = 0; lp < children->count; lp++) {
        cw_child *child = &children->at[lp];
        if (gently)
            await_hangup(child->lifeline, deadline);
        if (child->pid)
            kill_and_reap(child);
        close(child->lifeline);
    }
    CW_RELEASE(*children);
}
