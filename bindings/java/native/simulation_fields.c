/* bindings/java/native/simulation_fields.c: copying between Java's fields and C's members. */
#include "simulation_fields.h"

#include <stdlib.h>
#include <string.h>

typedef struct fields {
    JNIEnv *env;
    jobject object;
    jclass class;
} fields;

/* NULL once an exception is pending, so that a row of calls needs one check at its end. */
static jfieldID find(const fields *f, const char *name, const char *type)
{
    JNIEnv *env = f->env;
    return (*env)->ExceptionCheck(env) ? NULL : (*env)->GetFieldID(env, f->class, name, type);
}

#define GETTER(function, type, Type, signature)                                                    \
    static type function(const fields *f, const char *name)                                        \
    {                                                                                              \
        jfieldID id = find(f, name, signature);                                                    \
        return id ? (*f->env)->Get##Type##Field(f->env, f->object, id) : 0;                        \
    }

#define SETTER(function, type, Type, signature)                                                    \
    static void function(const fields *f, const char *name, type value)                            \
    {                                                                                              \
        jfieldID id = find(f, name, signature);                                                    \
        if (id)                                                                                    \
            (*f->env)->Set##Type##Field(f->env, f->object, id, value);                             \
    }

GETTER(get_flag, jboolean, Boolean, "Z")
GETTER(get_int, jint, Int, "I")
GETTER(get_long, jlong, Long, "J")
GETTER(get_double, jdouble, Double, "D")
GETTER(get_bytes, jbyteArray, Object, "[B")
SETTER(set_int, jint, Int, "I")
SETTER(set_long, jlong, Long, "J")
SETTER(set_double, jdouble, Double, "D")
SETTER(set_bytes, jbyteArray, Object, "[B")

static char *get_text(const fields *f, const char *name)
{
    jbyteArray bytes = get_bytes(f, name);
    char *text = jvm_text(f->env, bytes);
    (*f->env)->DeleteLocalRef(f->env, bytes);
    return text;
}

static void set_text(const fields *f, const char *name, const char *text)
{
    jbyteArray bytes = text ? jvm_bytes(f->env, text, strlen(text)) : NULL;
    set_bytes(f, name, bytes);
    (*f->env)->DeleteLocalRef(f->env, bytes);
}

bool request_read(request *r, JNIEnv *env, jobject settings, jbyteArray name, jbyteArray params,
                  jbyteArray lp_command)
{
    const fields f = {env, settings, (*env)->GetObjectClass(env, settings)};
    cw_options *o = &r->options;
    *o = cw_default_options();
    o->model_name = jvm_text(env, name);
    o->params = jvm_list(env, params);
    o->lp_command = jvm_list(env, lp_command);
    o->end = get_double(&f, "end");
    o->seed = (uint64_t)get_long(&f, "seed");
    o->max_steps = (uint32_t)get_int(&f, "maxSteps");
    o->lps = (unsigned)get_int(&f, "lps");
    o->threads = (unsigned)get_int(&f, "threads");
    o->simulated = get_flag(&f, "simulated");
    o->network_seed = (uint64_t)get_long(&f, "networkSeed");
    o->sync = get_text(&f, "sync");
    o->memory = (size_t)get_long(&f, "memory");
    o->save_every = (unsigned)get_int(&f, "saveEvery");
    o->state_stack = get_text(&f, "stateStack");
    o->state_saving = get_text(&f, "stateSaving");
    o->cancellation = get_text(&f, "cancellation");
    o->gvt = get_text(&f, "gvt");
    o->rebalance = get_flag(&f, "rebalance");
    o->dir = get_text(&f, "dir");
    o->temporary_dir = get_flag(&f, "temporaryDir");
    o->checkpoint_every = get_double(&f, "checkpointEvery");
    o->pause_at = get_double(&f, "pauseAt");
    o->trace = get_text(&f, "trace");
    o->trace_limit = (uint64_t)get_int(&f, "traceLimit");
    o->steerable = get_flag(&f, "steerable");
    o->start_paused = get_flag(&f, "startPaused");
    o->start_paused_at = get_double(&f, "startPausedAt");
    o->pace = get_double(&f, "pace");
    o->tolerance = get_double(&f, "tolerance");
    r->resuming = get_flag(&f, "resuming");
    r->checking = get_flag(&f, "checking");
    return !(*env)->ExceptionCheck(env);
}

void request_free(request *r)
{
    const cw_options *o = &r->options;
    const void *owned[] = {o->model_name,   o->params, o->lp_command, o->sync,
                           o->state_stack,  o->dir,    o->trace,      o->state_saving,
                           o->cancellation, o->gvt};
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++)
        free((void *)owned[i]);
}

static void add_statistics(const fields *f, const cw_result *result)
{
    JNIEnv *env = f->env;
    if ((*env)->ExceptionCheck(env))
        return;
    jmethodID add = (*env)->GetMethodID(env, f->class, "addStatistic", "([BJDDDDD)V");
    for (size_t i = 0; i < result->statistic_count && !(*env)->ExceptionCheck(env); i++) {
        const cw_statistic_result *s = &result->statistics[i];
        jbyteArray name = jvm_bytes(env, s->name, strlen(s->name));
        if (name)
            (*env)->CallVoidMethod(env, f->object, add, name, (jlong)s->count, s->sum, s->mean,
                                   s->deviation, s->min, s->max);
        (*env)->DeleteLocalRef(env, name);
    }
}

static void add_choices(const fields *f, const cw_result *result)
{
    JNIEnv *env = f->env;
    if ((*env)->ExceptionCheck(env))
        return;
    jmethodID add = (*env)->GetMethodID(env, f->class, "addChoice", "(D[B[B)V");
    for (size_t i = 0; i < result->choice_count && !(*env)->ExceptionCheck(env); i++) {
        const cw_choice *choice = &result->choices[i];
        jbyteArray sync = jvm_bytes(env, choice->sync, strlen(choice->sync));
        jbyteArray reason = sync ? jvm_bytes(env, choice->reason, strlen(choice->reason)) : NULL;
        if (reason)
            (*env)->CallVoidMethod(env, f->object, add, choice->time, sync, reason);
        (*env)->DeleteLocalRef(env, sync);
        (*env)->DeleteLocalRef(env, reason);
    }
}

void outcome_write(JNIEnv *env, jobject outcome, const cw_result *result)
{
    const fields f = {env, outcome, (*env)->GetObjectClass(env, outcome)};
    set_text(&f, "dir", result->dir);
    set_int(&f, "status", (jint)result->status);
    set_text(&f, "message", result->message);
    set_text(&f, "sync", result->sync);
    set_int(&f, "lps", (jint)result->lps);
    set_int(&f, "ending", (jint)result->ending);
    set_double(&f, "time", result->time);
    set_double(&f, "seconds", result->seconds);
    set_long(&f, "entities", (jlong)result->entities);
    set_long(&f, "seed", (jlong)result->seed);
    set_long(&f, "fingerprint", (jlong)result->fingerprint);
    set_long(&f, "events", (jlong)result->events);
    set_long(&f, "rollbacks", (jlong)result->rollbacks);
    set_long(&f, "eventsRolledBack", (jlong)result->events_rolled_back);
    set_long(&f, "antiMessages", (jlong)result->anti_messages);
    set_long(&f, "gvtRounds", (jlong)result->gvt_rounds);
    set_long(&f, "checkpoints", (jlong)result->checkpoints);
    set_long(&f, "restarts", (jlong)result->restarts);
    set_long(&f, "reruns", result->reruns);
    set_long(&f, "nullMessages", (jlong)result->null_messages);
    set_long(&f, "lpMessages", (jlong)result->lp_messages);
    set_long(&f, "cycles", (jlong)result->cycles);
    set_long(&f, "cancelsSpared", (jlong)result->cancels_spared);
    set_long(&f, "migrations", (jlong)result->migrations);
    set_long(&f, "entitiesMigrated", (jlong)result->entities_migrated);
    set_long(&f, "commands", (jlong)result->commands);
    set_double(&f, "greatestLag", result->greatest_lag);
    add_statistics(&f, result);
    add_choices(&f, result);
}
