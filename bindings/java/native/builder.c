/* bindings/java/native/builder.c: Builder.java's calls. */
#include "handlers.h"

#include <stdlib.h>
#include <string.h>

typedef struct named {
    char *name, *help;
} named;

static named named_from(JNIEnv *env, jbyteArray name, jbyteArray help)
{
    char *first = jvm_text(env, name);
    return (named){first, jvm_text(env, help)};
}

static void named_free(named n)
{
    free(n.name);
    free(n.help);
}

NATIVE(void, Native, add, jlong b, jbyteArray name, jint count)
{
    char *text = jvm_text(env, name);
    cw_type type = handlers_type(text);
    cw_add(pointer_in(b), &type, count);
    free(text);
}

NATIVE(jlong, Native, longParam, jlong b, jbyteArray name, jlong fallback, jbyteArray help)
{
    named n = named_from(env, name, help);
    int64_t value = cw_param_int(pointer_in(b), n.name, fallback, n.help);
    named_free(n);
    return value;
}

NATIVE(jdouble, Native, realParam, jlong b, jbyteArray name, jdouble fallback, jbyteArray help)
{
    named n = named_from(env, name, help);
    double value = cw_param_real(pointer_in(b), n.name, fallback, n.help);
    named_free(n);
    return value;
}

NATIVE(jbyteArray, Native, textParam, jlong b, jbyteArray name, jbyteArray fallback,
       jbyteArray help)
{
    named n = named_from(env, name, help);
    char *otherwise = jvm_text(env, fallback);
    const char *value = cw_param_text(pointer_in(b), n.name, otherwise, n.help);
    free(otherwise);
    named_free(n);
    return value ? jvm_bytes(env, value, strlen(value)) : NULL;
}

NATIVE(jbyteArray, Native, fileParam, jlong b, jbyteArray name, jbyteArray help, jboolean is_text)
{
    named n = named_from(env, name, help);
    const cw_file *file =
        (is_text ? cw_param_text_file : cw_param_file)(pointer_in(b), n.name, n.help);
    named_free(n);
    return file ? jvm_bytes(env, file->data, file->size) : NULL;
}

NATIVE(jint, Native, outputParam, jlong b, jbyteArray name, jbyteArray help)
{
    named n = named_from(env, name, help);
    cw_stream stream = cw_param_output(pointer_in(b), n.name, n.help);
    named_free(n);
    return (jint)stream;
}

NATIVE(jint, Native, statistic, jlong b, jbyteArray name, jbyteArray help)
{
    named n = named_from(env, name, help);
    cw_stat statistic = cw_statistic(pointer_in(b), n.name, n.help);
    named_free(n);
    return (jint)statistic;
}

NATIVE(void, Native, refuse, jlong b, jbyteArray message)
{
    char *text = jvm_text(env, message);
    cw_refuse(pointer_in(b), "%s", text ? text : "out of memory in build");
    free(text);
}

NATIVE(void, Native, refuseCommands, jlong b, jbyteArray reason)
{
    char *text = jvm_text(env, reason);
    if (text)
        cw_refuse_commands(pointer_in(b), text);
    free(text);
}

NATIVE(void, Native, warn, jlong b, jbyteArray message)
{
    char *text = jvm_text(env, message);
    if (text)
        cw_warn(pointer_in(b), "%s", text);
    free(text);
}

NATIVE(void, Native, lookahead, jlong b, jdouble delay, jboolean of_stops)
{
    (of_stops ? cw_stop_lookahead : cw_lookahead)(pointer_in(b), delay);
}

NATIVE(void, Native, requestLookahead, jlong b, jdouble delay)
{
    cw_request_lookahead(pointer_in(b), delay);
}

NATIVE(void, Native, link, jlong b, jint from, jint to, jdouble min_delay)
{
    cw_link(pointer_in(b), (cw_id)from, (cw_id)to, min_delay);
}

NATIVE(void, Native, place, jlong b, jint entity, jint group)
{
    cw_place(pointer_in(b), (cw_id)entity, (uint32_t)group);
}

NATIVE(void, Native, signature, jlong b, jbyteArray signature)
{
    jsize size = (*env)->GetArrayLength(env, signature);
    char *bytes = jvm_copy(env, signature, 0, size);
    if (bytes)
        cw_signature(pointer_in(b), bytes, (size_t)size);
    free(bytes);
}

NATIVE(jlong, Native, buildRandom, jlong b)
{
    return address_of(cw_build_random(pointer_in(b)));
}
