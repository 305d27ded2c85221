/* runtime/hosts/command.c: fork and exec, with a pipe each way. */
#include "runtime/hosts/command.h"

#include "platform/linux.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

enum { CANT_EXECUTE = 127, KILLED_BY = 128 };

static _Noreturn void execute(const char *const *words, const char *folder)
{
    cw_close_files_from(STDERR_FILENO + 1);
    setsid();
    const int changed[] = {SIGINT, SIGHUP, SIGTERM, SIGPIPE, SIGXFSZ};
    for (size_t i = 0; i < sizeof changed / sizeof *changed; i++)
        (void)signal(changed[i], SIG_DFL);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    if (!folder || chdir(folder) == 0)
        execvp(words[0], (char *const *)words);
    dprintf(STDERR_FILENO, "can't run %s: %s\n", words[0], strerror(errno));
    _exit(CANT_EXECUTE);
}

bool cw_command_start(cw_command *command, const char *const *words, const char *folder,
                      int orphan_signal, cw_problem *problem)
{
    int input[2] = {-1, -1};
    int output[2] = {-1, -1};
    pid_t parent = getpid();
    pid_t child = pipe2(input, O_CLOEXEC) == 0 && pipe2(output, O_CLOEXEC) == 0 ? fork() : -1;
    if (child == 0) {
        cw_signal_when_orphaned(parent, orphan_signal);
        dup2(input[0], STDIN_FILENO);
        dup2(output[1], STDOUT_FILENO);
        dup2(output[1], STDERR_FILENO);
        execute(words, folder);
    }
    if (child < 0)
        cw_note_problem(problem, CW_FAILED, "can't run %s: %s", words[0], strerror(errno));
    close(input[0]);
    close(output[1]);
    fcntl(output[0], F_SETFL, O_NONBLOCK);
    *command = (cw_command){.process = child < 0 ? 0 : child,
                            .has_pipes = true,
                            .input = input[1],
                            .output = output[0]};
    if (child < 0)
        cw_command_destroy(command);
    return child > 0;
}

void cw_command_attend(cw_command *command)
{
    int status = 0;
    pid_t ended = command->process ? waitpid(command->process, &status, WNOHANG) : 0;
    if (ended) { /* with SIGCHLD ignored it is an error, and there is no status */
        command->process = 0;
        command->status = WIFSIGNALED(status) ? KILLED_BY + WTERMSIG(status) : WEXITSTATUS(status);
    }
    if (!command->has_pipes || command->output_ended)
        return;
    char data[CW_MOST_COMMAND_OUTPUT];
    ssize_t got = read(command->output, data, sizeof data);
    size_t room = sizeof data - command->text.count;
    command->output_ended = got == 0;
    if (got > 0)
        cw_append(&command->text, data, (size_t)got < room ? (size_t)got : room);
}

static void signal_all(const cw_command *command, int number)
{
    if (command->process && kill(-command->process, number) != 0)
        kill(command->process, number); /* it has no session yet */
}

void cw_command_dismiss(const cw_command *command)
{
    signal_all(command, SIGTERM);
    signal_all(command, SIGCONT);
}

void cw_command_destroy(cw_command *command)
{
    signal_all(command, SIGKILL);
    while (command->process && waitpid(command->process, NULL, 0) < 0 && errno == EINTR)
        continue;
    if (command->has_pipes) {
        close(command->input);
        close(command->output);
    }
    free(command->text.at);
    *command = (cw_command){0};
}
