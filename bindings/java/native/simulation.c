/* bindings/java/native/simulation.c: a run for Run.java, and an LP process for LpMain.java. */
#include "handlers.h"
#include "simulation_fields.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* What the engine's callbacks are given: a Run and its methods. */
typedef struct host {
    jobject run;
    struct run *built;
    bool on_processes;
    jmethodID new_world, is_cancelled, output, warning, progress, pause, break_down;
} host;

static bool find_methods(JNIEnv *env, jclass run, host *h)
{
    return (h->new_world = (*env)->GetMethodID(env, run, "newWorld", "()Lcwarp/World;")) &&
           (h->is_cancelled = (*env)->GetMethodID(env, run, "isCancelled", "()Z")) &&
           (h->output = (*env)->GetMethodID(env, run, "takeOutput", "([B)Z")) &&
           (h->warning = (*env)->GetMethodID(env, run, "takeWarning", "([B)V")) &&
           (h->progress = (*env)->GetMethodID(env, run, "takeProgress", "(DDDJJ)V")) &&
           (h->pause = (*env)->GetMethodID(env, run, "pause", "(JD)D")) &&
           (h->break_down = (*env)->GetMethodID(env, run, "breakDown", "(Ljava/lang/Throwable;)V"));
}

/* If Java threw, such as for want of memory, that ends the run and is shown to its caller. */
static bool broke_down(JNIEnv *env, const host *h)
{
    jthrowable thrown = (*env)->ExceptionOccurred(env);
    if (!thrown)
        return false;
    (*env)->ExceptionClear(env);
    (*env)->CallVoidMethod(env, h->run, h->break_down, thrown);
    jvm_threw(env);
    (*env)->DeleteLocalRef(env, thrown);
    return true;
}

static void build(cw_builder *b)
{
    host *h = cw_build_user(b);
    JNIEnv *env = jvm_env();
    jobject world = env ? (*env)->CallObjectMethod(env, h->run, h->new_world) : NULL;
    if (!env || broke_down(env, h)) {
        cw_refuse(b, "the JVM is out of memory");
        return;
    }
    h->built = handlers_build(env, b, world);
    (*env)->DeleteLocalRef(env, world);
}

static int output(void *user, const char *data, size_t size)
{
    enum { PIECE = 1 << 20 };
    const host *h = user;
    JNIEnv *env = jvm_env();
    bool taken = env;
    for (size_t at = 0; taken && at < size; at += PIECE) {
        jbyteArray piece = jvm_bytes(env, data + at, size - at < PIECE ? size - at : PIECE);
        taken = piece && (*env)->CallBooleanMethod(env, h->run, h->output, piece);
        taken = !broke_down(env, h) && taken;
        (*env)->DeleteLocalRef(env, piece);
    }
    return taken ? 0 : ENOMEM;
}

static void warning(void *user, const char *text)
{
    const host *h = user;
    JNIEnv *env = jvm_env();
    if (!env)
        return;
    jbyteArray bytes = jvm_bytes(env, text, strlen(text));
    if (bytes)
        (*env)->CallVoidMethod(env, h->run, h->warning, bytes);
    broke_down(env, h);
    (*env)->DeleteLocalRef(env, bytes);
}

static void progress(void *user, const cw_progress *p)
{
    const host *h = user;
    JNIEnv *env = jvm_env();
    if (!env)
        return;
    (*env)->CallVoidMethod(env, h->run, h->progress, p->gvt, p->end, p->seconds, (jlong)p->events,
                           (jlong)p->events_rolled_back);
    broke_down(env, h);
}

static bool interrupted(void *user)
{
    const host *h = user;
    JNIEnv *env = jvm_env();
    if (!env)
        return true;
    bool cancelled = (*env)->CallBooleanMethod(env, h->run, h->is_cancelled);
    return broke_down(env, h) || cancelled;
}

static double paused(void *user, cw_pause *pause, double time)
{
    const host *h = user;
    JNIEnv *env = jvm_env();
    if (!env)
        return NAN;
    double next = (*env)->CallDoubleMethod(env, h->run, h->pause, address_of(pause), time);
    bool broken = broke_down(env, h);
    if (h->on_processes) /* the only LP here was this pause's copy */
        handlers_forget_lps(env, h->built);
    return broken ? NAN : next;
}

NATIVE(jboolean, Run, fetch, jlong pause)
{
    return cw_paused_state(pointer_in(pause), 0) != NULL; /* asking for one decodes them all */
}

NATIVE(void, Run, execute, jobject run, jobject settings, jbyteArray name, jbyteArray params,
       jbyteArray lp_command, jobject outcome)
{
    host h = {0};
    if (!find_methods(env, owner, &h))
        return;
    request r;
    if (request_read(&r, env, settings, name, params, lp_command) && (h.run = jvm_keep(env, run))) {
        cw_options *o = &r.options;
        h.on_processes = o->lp_command;
        o->user = &h;
        o->build = build;
        o->output = output;
        o->warning = warning;
        o->progress = progress;
        o->interrupted = interrupted;
        o->paused = isfinite(o->pause_at) ? paused : NULL;
        cw_result *result = r.checking ? cw_check(o) : r.resuming ? cw_resume(o) : cw_run(o);
        outcome_write(env, outcome, result);
        cw_result_free(result);
        (*env)->DeleteGlobalRef(env, h.run);
    }
    request_free(&r);
}

/* It is called on the thread that called serve, so the local reference holds. */
static void build_for_lp(cw_builder *b)
{
    handlers_build(jvm_env(), b, cw_build_user(b));
}

NATIVE(jint, LpMain, serve, jobject world)
{
    cw_options options = cw_default_options();
    options.build = build_for_lp;
    options.user = world;
    return cw_serve_lp(&options);
}
