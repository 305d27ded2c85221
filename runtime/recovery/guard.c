/* runtime/recovery/guard.c: from a fatal signal to last words. The loop over events does nothing
 * for this: all that is needed is in the LP's context anyway. */
#include "runtime/recovery/guard.h"

#include "cwarp_binding.h"
#include "platform/thread.h"
#include "proto/packing.h"

#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#define MOST_TEXT (512 * CW_MIB)

static const struct {
    int number;
    const char *name;
} fatal[] = {{SIGSEGV, "SIGSEGV: Segmentation fault"},
             {SIGBUS, "SIGBUS: Bus error"},
             {SIGFPE, "SIGFPE: Floating point exception"},
             {SIGILL, "SIGILL: Illegal instruction"},
             {SIGABRT, "SIGABRT: Aborted"},
             {SIGTRAP, "SIGTRAP: Trace/breakpoint trap"},
             {SIGSYS, "SIGSYS: Bad system call"}};

static cw_guard *_Atomic armed;

/* The LP on this thread, or else the only one. NULL unless it is at work. */
static const cw_lp *suspect(const cw_guard *guard)
{
    for (uint32_t i = 0; i < guard->count; i++) {
        const cw_worker *worker = guard->workers[i];
        if (worker->at_work && (guard->count == 1 || pthread_equal(worker->thread, pthread_self())))
            return worker->lp;
    }
    return guard->inspected;
}

/* Takes the output that is still in a sequential LP, as far as the model has not overwritten it. */
static void salvage(const cw_effects *effects, Cwpb__Crash *crash)
{
    size_t count = effects->waiting.count;
    void *room = mmap(NULL, count * (sizeof *crash->text + sizeof *crash->stream),
                      PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (room == MAP_FAILED)
        return;
    crash->text = room;
    crash->stream = (uint32_t *)(crash->text + count);
    size_t left = effects->bytes < MOST_TEXT ? effects->bytes : MOST_TEXT;
    for (size_t i = 0; i < count; i++) {
        const cw_effect *effect = effects->waiting.at[i];
        if (effect->serial != effects->serial - count + i || effect->size > left)
            return;
        left -= effect->size;
        if (effect->kind == CW_EFFECT_ERROR) /* a handler's first error wins */
            crash->cause = cw_binary(effect->data, effect->size);
        if (effect->kind != CW_EFFECT_OUTPUT)
            continue;
        crash->stream[crash->n_stream++] = (uint32_t)effect->value;
        crash->text[crash->n_text++] = cw_binary(effect->data, effect->size);
    }
}

static void blame(const cw_lp *lp, Cwpb__Crash *crash)
{
    crash->place = lp->ctx.phase == CW_STARTING    ? CWPB__CRASH__PLACE__START
                   : lp->ctx.phase == CW_FINISHING ? CWPB__CRASH__PLACE__FINISH
                                                   : CWPB__CRASH__PLACE__EVENT;
    crash->entity = lp->ctx.self;
    crash->type = "?";
    crash->time = lp->ctx.now.time;
    crash->events = lp->counters[CW_HANDLED] - lp->reported_handled;
}

/* If it crashes itself, it comes here again, and leaves out what lies on the heap. False if nothing
 * is guarded. */
static bool testify(const char *cause)
{
    cw_guard *guard = armed;
    if (!guard || guard->process != getpid()) /* the model may have forked */
        return false;
    pthread_mutex_lock(&guard->gate);
    unsigned earlier = guard->crashes++;
    if (!earlier)
        (void)snprintf(guard->cause, sizeof guard->cause, "%s", cause);
    Cwpb__Crash crash = CWPB__CRASH__INIT;
    crash.cause = cw_binary(guard->cause, strlen(guard->cause));
    crash.place = guard->building ? CWPB__CRASH__PLACE__BUILD : CWPB__CRASH__PLACE__ELSEWHERE;
    const cw_lp *lp = earlier < 2 ? suspect(guard) : NULL;
    if (lp)
        blame(lp, &crash);
    if (lp && !earlier)
        crash.type = (char *)cw_spec_type_name(lp->ctx.spec, lp->ctx.self);
    if (lp && !earlier && !lp->protocol->parallel)
        salvage(&lp->effects, &crash);
    if (earlier < 3)
        guard->last_words(guard->context, &crash);
    return true;
}

static void on_signal(int number, siginfo_t *info, void *unused)
{
    (void)unused;
    size_t which = 0;
    while (fatal[which].number != number)
        which++;
    char cause[CW_LONGEST_CRASH_CAUSE];
    (void)snprintf(cause, sizeof cause, "crashed with signal %d (%s)", number, fatal[which].name);
    if (info->si_code > 0 || info->si_pid == getpid()) /* else another process has killed us */
        testify(cause);
    (void)signal(number, SIG_DFL);
    (void)raise(number);
}

void cw_crash(const char *cause)
{
    if (testify(cause))
        _exit(CW_FAILED);
}

static void on_call_of_exit(int status, void *unused)
{
    (void)unused;
    char cause[CW_LONGEST_CRASH_CAUSE];
    (void)snprintf(cause, sizeof cause, "called exit(%d); to end a run, stop it or fail", status);
    cw_crash(cause);
}

void cw_guard_give_up(cw_guard *guard, const Cwpb__Crash *crash)
{
    pthread_mutex_lock(&guard->gate);
    guard->last_words(guard->context, crash);
    _exit(CW_FAILED);
}

/* For good, since a JVM that starts later passes on to them what is not its own business. */
static void install_handlers(void)
{
    struct sigaction action = {.sa_sigaction = on_signal,
                               .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER};
    sigemptyset(&action.sa_mask);
    for (size_t i = 0; i < sizeof fatal / sizeof *fatal; i++) {
        struct sigaction present;
        sigaction(fatal[i].number, NULL, &present);
        if (present.sa_handler == SIG_DFL || present.sa_handler == SIG_IGN)
            sigaction(fatal[i].number, &action, NULL);
    }
    on_exit(on_call_of_exit, NULL);
}

void cw_guard_arm(cw_guard *guard, void (*last_words)(void *context, const Cwpb__Crash *crash),
                  void *context)
{
    static pthread_once_t installed = PTHREAD_ONCE_INIT;
    pthread_once(&installed, install_handlers);
    guard->gate = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    guard->last_words = last_words;
    guard->context = context;
    guard->process = getpid();
    atomic_compare_exchange_strong(&armed, &(cw_guard *){NULL}, guard);
}

void cw_guard_disarm(cw_guard *guard)
{
    atomic_compare_exchange_strong(&armed, &guard, NULL);
}

bool cw_guard_is_armed(const cw_guard *guard)
{
    return armed == guard;
}

void cw_guard_call(const cw_guard *guard, void (*body)(void *argument), void *argument)
{
    if (cw_guard_is_armed(guard))
        cw_call_cushioned(body, argument);
    else
        body(argument);
}

static void build(void *builder)
{
    cw_recipe recipe = ((cw_builder *)builder)->recipe;
    cw_build(builder, &recipe);
}

bool cw_guard_build(cw_guard *guard, cw_builder *b, const cw_recipe *recipe)
{
    b->recipe = *recipe;
    guard->building = true;
    cw_guard_call(guard, build, b);
    guard->building = false;
    return !b->problem.text;
}

void cw_guard_inspect(const cw_lp *lp)
{
    cw_guard *guard = armed;
    if (guard && !guard->count)
        guard->inspected = lp;
}

void cw_guard_enlist(cw_guard *guard, cw_worker *worker)
{
    pthread_mutex_lock(&guard->roll);
    guard->workers[guard->count] = worker;
    guard->count++;
    pthread_mutex_unlock(&guard->roll);
}

void cw_guard_dismiss_all(cw_guard *guard)
{
    pthread_mutex_lock(&guard->roll);
    guard->count = 0;
    pthread_mutex_unlock(&guard->roll);
}
