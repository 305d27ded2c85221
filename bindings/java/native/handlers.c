/* bindings/java/native/handlers.c: the calls from C into Context.java and World.java. */
#include "handlers.h"

#include "exchange.h"

#include <stdatomic.h>
#include <stdlib.h>

enum { START, HANDLE, FINISH, SAVE, RESTORE };

static struct {
    jclass context;
    jmethodID create, address, pull, call, explain, show, show_in_full, build, parse, release;
} java;

typedef struct run {
    jobject world;
    _Atomic(exchange *) exchanges; /* one for each LP that has called Java */
} run;

bool handlers_find_methods(JNIEnv *env)
{
    jclass world = (*env)->FindClass(env, "cwarp/World");
    jclass context = world ? (*env)->FindClass(env, "cwarp/Context") : NULL;
    return context && (java.context = jvm_keep(env, context)) &&
           (java.create = (*env)->GetMethodID(env, context, "<init>", "(Lcwarp/World;J)V")) &&
           (java.address = (*env)->GetMethodID(env, context, "address", "()J")) &&
           (java.pull = (*env)->GetMethodID(env, context, "pull", "()V")) &&
           (java.call = (*env)->GetMethodID(env, context, "call", "(II)I")) &&
           (java.explain = (*env)->GetMethodID(env, context, "explain", "([BZ)[B")) &&
           (java.show = (*env)->GetMethodID(env, context, "show", "([BI)[B")) &&
           (java.show_in_full = (*env)->GetMethodID(env, context, "showInFull", "([BI)[B")) &&
           (java.parse = (*env)->GetMethodID(env, world, "parse", "([B[[B)[B")) &&
           (java.build = (*env)->GetMethodID(env, world, "build", "(J)V")) &&
           (java.release = (*env)->GetMethodID(env, world, "release", "()V"));
}

static exchange *create_exchange(JNIEnv *env, cw_ctx *cw)
{
    run *r = (run *)cw_shared(cw);
    jobject context = (*env)->NewObject(env, java.context, java.create, r->world, address_of(cw));
    if (jvm_threw(env))
        return NULL;
    exchange *x = pointer_in((*env)->CallLongMethod(env, context, java.address));
    jobject kept = (*env)->ExceptionCheck(env) ? NULL : jvm_keep(env, context);
    (*env)->DeleteLocalRef(env, context);
    if (jvm_threw(env))
        return NULL;
    x->context = kept;
    x->next = atomic_exchange(&r->exchanges, x);
    return x;
}

static void lose_jvm(cw_ctx *cw)
{
    static const char cause[] = "the JVM is out of memory or stack; give it more with -Xmx or -Xss";
    cw_crash(cause);
    cw_give_up(cw, CW_FAILED, "%s", cause);
}

/* NULL if the run has been given up. */
static exchange *exchange_of(JNIEnv *env, cw_ctx *cw)
{
    void **slot = cw_binding_slot(cw);
    if (!*slot && env)
        *slot = create_exchange(env, cw);
    if (*slot && env)
        return *slot;
    lose_jvm(cw);
    return NULL;
}

static jint call(JNIEnv *env, const exchange *x, jint what)
{
    const jvalue arguments[] = {{.i = what}, {.i = (jint)cw_self(x->cw)}};
    jint result = (*env)->CallIntMethodA(env, x->context, java.call, arguments);
    if (!jvm_threw(env))
        return result;
    lose_jvm(x->cw);
    return 0;
}

static void call_handler(cw_ctx *cw, jint what, const cw_event *e)
{
    JNIEnv *env = jvm_env();
    exchange *x = exchange_of(env, cw);
    if (!x)
        return;
    exchange_show_event(x, e ? e : &(cw_event){cw_now(cw), cw_self(cw), .data = &(uint64_t){0}},
                        cw_random_words(cw));
    jint queued = call(env, x, what);
    exchange_take_stream(x);
    exchange_carry_out(x, queued);
    x->stream = NULL;
}

static void start(cw_ctx *cw, void *state)
{
    (void)state;
    call_handler(cw, START, NULL);
}

static void handle(cw_ctx *cw, void *state, const cw_event *e)
{
    (void)state;
    call_handler(cw, HANDLE, e);
}

static void finish(cw_ctx *cw, void *state)
{
    (void)state;
    call_handler(cw, FINISH, NULL);
}

static void pull(cw_ctx *cw)
{
    JNIEnv *env = jvm_env();
    exchange *x = exchange_of(env, cw);
    if (!x)
        return;
    (*env)->CallVoidMethod(env, x->context, java.pull);
    x->stream = NULL;
    if (jvm_threw(env))
        lose_jvm(cw);
}

/* Calls a method of Context with bytes and one more argument. The run can do without the text that
 * it returns, so any failure gives NULL. */
static char *ask_for_text(cw_ctx *cw, jmethodID method, const void *data, size_t size, jint more)
{
    JNIEnv *env = jvm_env();
    const exchange *x = *cw_binding_slot(cw);
    if (!env || !x || (*env)->ExceptionCheck(env) || !jvm_push_frame(env))
        return NULL;
    jbyteArray given = jvm_bytes(env, data, size);
    jbyteArray answer =
        jvm_threw(env) ? NULL : (*env)->CallObjectMethod(env, x->context, method, given, more);
    char *text = jvm_threw(env) ? NULL : jvm_text(env, answer);
    (*env)->ExceptionClear(env);
    (*env)->PopLocalFrame(env, NULL);
    return text;
}

static char *explain(cw_ctx *cw, const char *cause)
{
    const exchange *x = *cw_binding_slot(cw);
    return ask_for_text(cw, java.explain, cause, strlen(cause), x && x->catching_up);
}

static char *show(cw_ctx *cw, cw_id entity, const void *payload, size_t size)
{
    bool in_full = cw_shows_in_full(cw);
    if (in_full && !exchange_of(jvm_env(), cw)) /* a query may be the LP's first call */
        return NULL;
    return ask_for_text(cw, in_full ? java.show_in_full : java.show, payload, size, (jint)entity);
}

/* NULL, with an exception pending, if there is no memory. */
static jobjectArray array_of_texts(JNIEnv *env, const char *const *texts)
{
    jsize count = 0;
    while (texts[count])
        count++;
    jclass bytes = (*env)->FindClass(env, "[B");
    jobjectArray array = bytes ? (*env)->NewObjectArray(env, count, bytes, NULL) : NULL;
    for (jsize i = 0; array && i < count; i++) {
        jbyteArray text = jvm_bytes(env, texts[i], strlen(texts[i]));
        if (!text)
            return NULL;
        (*env)->SetObjectArrayElement(env, array, i, text);
        (*env)->DeleteLocalRef(env, text);
    }
    return array;
}

/* World.parse returns the payload or the objection, and then a byte that is 1 for an objection. */
static cw_parsed ask_to_parse(JNIEnv *env, const run *r, const char *type,
                              const char *const *fields)
{
    jobjectArray texts = array_of_texts(env, fields);
    jbyteArray name = type ? jvm_bytes(env, type, strlen(type)) : NULL;
    if ((*env)->ExceptionCheck(env))
        return (cw_parsed){0};
    jbyteArray answer = (*env)->CallObjectMethod(env, r->world, java.parse, name, texts);
    char *bytes = (*env)->ExceptionCheck(env) ? NULL : jvm_text(env, answer);
    if (!bytes)
        return (cw_parsed){0};
    size_t size = (size_t)(*env)->GetArrayLength(env, answer) - 1;
    bool objects = bytes[size];
    bytes[size] = '\0';
    return objects ? (cw_parsed){.error = bytes} : (cw_parsed){.data = bytes, .size = size};
}

static cw_parsed parse(const void *shared, cw_id receiver, const char *type,
                       const char *const *fields)
{
    (void)receiver;
    JNIEnv *env = jvm_env();
    cw_parsed parsed = {0};
    if (env && jvm_push_frame(env)) {
        parsed = ask_to_parse(env, shared, type, fields);
        (*env)->ExceptionClear(env);
        (*env)->PopLocalFrame(env, NULL);
    }
    if (!parsed.data && !parsed.error)
        parsed.error = strdup("the JVM has too little memory or stack to make the event");
    return parsed;
}

static void encode(cw_ctx *cw, const void *state)
{
    (void)state;
    JNIEnv *env = jvm_env();
    const exchange *x = exchange_of(env, cw);
    if (x)
        cw_encode(cw, x->queue, (size_t)call(env, x, SAVE));
}

static void decode(cw_ctx *cw, void *state, const void *data, size_t size)
{
    (void)state;
    JNIEnv *env = jvm_env();
    exchange *x = exchange_of(env, cw);
    if (!x)
        return;
    exchange_show_bytes(x, data, size);
    call(env, x, RESTORE);
}

static void leave_to_the_collector(cw_ctx *cw, void *state)
{
    (void)cw;
    (void)state;
}

cw_type handlers_type(const char *name)
{
    static const cw_hooks hooks = {encode, decode, leave_to_the_collector};
    return (cw_type){
        .name = name, .start = start, .handle = handle, .finish = finish, .hooks = &hooks};
}

void handlers_forget_lps(JNIEnv *env, run *r)
{
    for (exchange *x = atomic_exchange(&r->exchanges, NULL), *next; x; x = next) {
        next = x->next; /* first, since its memory goes with its context */
        (*env)->DeleteGlobalRef(env, x->context);
    }
}

static void release(void *data)
{
    run *r = data;
    JNIEnv *env = jvm_env();
    if (!env)
        return;
    handlers_forget_lps(env, r);
    (*env)->CallVoidMethod(env, r->world, java.release);
    jvm_threw(env);
    (*env)->DeleteGlobalRef(env, r->world);
}

run *handlers_build(JNIEnv *env, cw_builder *b, jobject world)
{
    run *r = cw_build_alloc(b, sizeof *r);
    if (!r)
        return NULL;
    r->world = jvm_keep(env, world);
    if (jvm_threw(env)) {
        cw_refuse(b, "the JVM ran out of memory before build");
        return NULL;
    }
    cw_share(b, r);
    cw_on_release(b, release, r);
    cw_pull_events(b, pull);
    cw_explain_errors(b, explain);
    cw_show_values(b, show);
    cw_parse_payloads(b, parse);
    cw_portable_hooks(b);
    cw_portable_payloads(b);
    (*env)->CallVoidMethod(env, world, java.build, address_of(b));
    if (jvm_threw(env))
        cw_refuse(b, "the JVM ran out of memory or stack in build");
    return r;
}
