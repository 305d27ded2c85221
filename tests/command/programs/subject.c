/* A model for sweeps to experiment on. Each run draws one number, and does with it what the
 * parameters say. */
#include <cwarp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static int builds;
static double x, risk;
static const char *word, *fault, *gate;
static const cw_file *input;
static cw_stream trace;
static cw_stat draw, ticks, rare, named;

/* Leaves a line in GATE/log, and then waits for as long as there is a file GATE/hold-X. */
static void pass_gate(double number)
{
    char path[4096];
    (void)snprintf(path, sizeof path, "%s/log", gate);
    FILE *log = fopen(path, "a");
    if (!log)
        abort();
    (void)fprintf(log, "%g %.6f %d %d\n", x, number, getpid(), getppid());
    (void)fclose(log);
    (void)snprintf(path, sizeof path, "%s/hold-%g", gate, x);
    while (access(path, F_OK) == 0)
        usleep(2000);
}

static void go_wrong(cw_ctx *cw, double number)
{
    if (strcmp(fault, "crash") == 0)
        abort();
    if (strcmp(fault, "exit") == 0)
        exit(0);
    if (strcmp(fault, "kill") == 0)
        (void)raise(SIGKILL);
    if (strcmp(fault, "fail") == 0)
        cw_fail(cw, "drew \"%.6f\", too little", number);
    /* As if speculation were to blame: only the first try crashes. */
    if (strcmp(fault, "once") == 0 && mkdir("crashed", 0700) == 0)
        abort();
}

static void start(cw_ctx *cw, void *state)
{
    (void)state;
    cw_send(cw, cw_self(cw), 1, 0, NULL, 0);
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    (void)state, (void)e;
    if (cw_self(cw) != 0)
        return;
    double number = cw_uniform(cw);
    cw_print(cw, "%s %g %.6f %d %s\n", word, x, number, builds, input ? input->data : "");
    cw_print_to(cw, trace, "%g %.6f\n", x, number);
    if (*gate)
        pass_gate(number);
    if (number < risk)
        go_wrong(cw, number);
    cw_observe(cw, draw, x + number);
    for (int i = 0; i < (int)(10 * number); i++)
        cw_observe(cw, ticks, 1);
    if (number > 0.5)
        cw_observe(cw, rare, number);
    if (*word)
        cw_observe(cw, named, 0.1);
}

static void build(cw_builder *b)
{
    builds++;
    x = cw_param_real(b, "x", 0, "added to the draw");
    word = cw_param_text(b, "word", "", "printed, and the name of a statistic");
    input = cw_param_text_file(b, "input", "printed");
    trace = cw_param_output(b, "trace", "takes the draw");
    fault = cw_param_text(b, "fault", "", "fail, crash, exit, kill or once");
    risk = cw_param_real(b, "risk", 1, "of the fault");
    gate = cw_param_text(b, "gate", "", "a folder through which a test follows the runs");
    cw_add(b, &(cw_type){.name = "subject", .start = start, .handle = handle},
           cw_param_int(b, "count", 2, "of entities"));
    if (x == 666)
        abort();
    if (x == 13)
        cw_warn(b, "that is unlucky");
    draw = cw_statistic(b, "draw", NULL);
    ticks = cw_statistic(b, "ticks", NULL);
    rare = cw_statistic(b, "rare", NULL);
    if (*word)
        named = cw_statistic(b, word, NULL);
}

CW_MODEL(build)
