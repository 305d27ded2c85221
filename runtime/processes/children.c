/* runtime/processes/children.c: starting and ending LP processes. */
#include "runtime/processes/children.h"

#include "platform/linux.h"
#include "runtime/processes/lifeline.h"
#include "runtime/processes/lp_process.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { CANT_EXECUTE = 127 };

static _Noreturn void become_lp(const cw_options *options, const cw_builder *inherited,
                                int lifeline, pid_t parent)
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
    if (inherited)
        _exit(cw_lp_process(inherited, options));
    execvp(options->lp_command[0], (char *const *)options->lp_command);
    _exit(CANT_EXECUTE);
}

int cw_child_spawn(pid_t *child, const cw_options *options, const cw_builder *inherited,
                   const Cwpb__Quarters *quarters, cw_problem *problem)
{
    pid_t parent = getpid();
    cw_allow_all_files();
    (void)fflush(stdout); /* or a fork might write it again */
    int ends[2] = {-1, -1};
    *child = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0 ? fork() : -1;
    if (*child == 0)
        become_lp(options, inherited, ends[1], parent);
    if (*child < 0)
        cw_note_problem(problem, CW_FAILED, "can't start an LP process: %s", strerror(errno));
    if (ends[1] >= 0)
        close(ends[1]);
    cw_lifeline line = {.socket = ends[0]};
    if (*child < 0) {
        *child = 0;
        cw_lifeline_close(&line);
        return -1;
    }
    cw_lifeline_put(&line, &quarters->base); /* it fits the new socket's buffer */
    free(line.out.at);
    return line.socket;
}

cw_death cw_child_reap(pid_t child)
{
    int status = SIGKILL; /* if SIGCHLD is ignored, there is none to be had */
    kill(child, SIGKILL);
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    if (WIFEXITED(status))
        return (cw_death){WEXITSTATUS(status) == CANT_EXECUTE
                              ? cw_text("its command can't be executed")
                              : cw_text("exit status %d", WEXITSTATUS(status)),
                          child, true};
    int number = WTERMSIG(status);
    /* A process that crashes says so first. */
    return (cw_death){cw_text("signal %d (%s)", number, strsignal(number)), child, false};
}

typedef struct children {
    cw_launcher launcher; /* first, so that the one pointer is the other */
    const cw_job *job;
    pid_t *pids; /* by LP; 0 for none */
} children;

static uint32_t muster(cw_launcher *self, cw_problem *problem)
{
    (void)problem;
    return ((children *)self)->job->options->lps;
}

static int spawn(cw_launcher *self, uint32_t lp, uint32_t lps, cw_problem *problem)
{
    const cw_job *job = ((children *)self)->job;
    const cw_options *o = job->options;
    Cwpb__Quarters quarters = CWPB__QUARTERS__INIT;
    quarters.model_file = (char *)job->model.recipe.model_file;
    quarters.dir = job->folder.path;
    quarters.remote = self->remote;
    quarters.first_port = o->first_port;
    quarters.last_port = o->last_port;
    quarters.seat = lp;
    quarters.seats = lps;
    /* A shared object's inputs may be pipes, so without their copies it is safer to fork. */
    bool executes = o->lp_command && (job->folder.path || o->build || o->model_kind);
    return cw_child_spawn(&((children *)self)->pids[lp], o, executes ? NULL : &job->model,
                          &quarters, problem);
}

static cw_death inquire(cw_launcher *self, uint32_t lp)
{
    pid_t *pid = &((children *)self)->pids[lp];
    cw_death death = cw_child_reap(*pid);
    *pid = 0;
    return death;
}

static void dismiss(cw_launcher *self)
{
    const children *all = (children *)self;
    for (uint32_t lp = 0; lp < all->job->options->lps; lp++)
        if (all->pids[lp])
            kill(all->pids[lp], SIGKILL); /* all first, so that they die side by side */
    for (uint32_t lp = 0; lp < all->job->options->lps; lp++)
        if (all->pids[lp])
            free(inquire(self, lp).text);
}

static const char *route(cw_launcher *self, uint32_t from, uint32_t to)
{
    (void)self;
    (void)from;
    (void)to;
    return "127.0.0.1";
}

static void close_launcher(cw_launcher *self)
{
    free(((children *)self)->pids);
    free(self);
}

cw_launcher *cw_children_launcher(const cw_job *job)
{
    const cw_options *o = job->options;
    children *all = cw_allocate(sizeof *all);
    *all = (children){.launcher = {.listening = {false, o->first_port, o->last_port},
                                   .muster = muster,
                                   .spawn = spawn,
                                   .inquire = inquire,
                                   .dismiss = dismiss,
                                   .route = route,
                                   .close = close_launcher},
                      .job = job,
                      .pids = cw_zeroed(o->lps, sizeof(pid_t))};
    return &all->launcher;
}
