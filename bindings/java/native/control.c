/* bindings/java/native/control.c: Connection.java's calls, and copying a reply to Reply.java. */
#include "jvm.h"

#include <cwarp_control.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

/* A Java object to call back, on the thread of the native call that was given it. */
typedef struct callee {
    JNIEnv *env;
    jobject object;
    jclass class;
} callee;

static callee callee_of(JNIEnv *env, jobject object)
{
    return (callee){env, object, (*env)->GetObjectClass(env, object)};
}

/* NULL once an exception is pending, which then leaves the native call. */
static jmethodID find(const callee *c, const char *name, const char *signature)
{
    JNIEnv *env = c->env;
    return (*env)->ExceptionCheck(env) ? NULL : (*env)->GetMethodID(env, c->class, name, signature);
}

static void tell(const callee *c, const char *name, const char *signature, ...)
{
    jmethodID method = find(c, name, signature);
    va_list arguments;
    va_start(arguments, signature);
    if (method)
        (*c->env)->CallVoidMethodV(c->env, c->object, method, arguments);
    va_end(arguments);
}

static bool gives_up(void *user)
{
    const callee *control = user;
    JNIEnv *env = control->env;
    jmethodID method = find(control, "givesUp", "()Z");
    bool wanted = !method || (*env)->CallBooleanMethod(env, control->object, method);
    return (*env)->ExceptionCheck(env) || wanted;
}

static void add_text(const callee *to, const char *text)
{
    jbyteArray bytes = text ? jvm_bytes(to->env, text, strlen(text)) : NULL;
    tell(to, "addText", "([B)V", bytes);
    (*to->env)->DeleteLocalRef(to->env, bytes);
}

static void add_fields(const callee *to, const char *const *fields, size_t count, const char *type)
{
    for (size_t i = 0; i < count; i++)
        add_text(to, fields[i]);
    add_text(to, type);
}

static void add_event(const callee *to, const cw_content *event)
{
    add_fields(to, event->fields, event->field_count, event->type);
    tell(to, "addEvent", "(I)V", (jint)event->kind);
}

static void add_status(const callee *to, const cw_run_status *s)
{
    for (const cw_lp_status *lp = s->lps; lp < s->lps + s->lp_count; lp++)
        tell(to, "addLp", "(JJJDD)V", (jlong)lp->entities, (jlong)lp->events,
             (jlong)lp->events_rolled_back, lp->next_time, lp->busy_seconds);
    add_text(to, s->model);
    add_text(to, s->sync);
    add_text(to, s->message);
    tell(to, "addStatus", "(IDDDDDJJJJJDDDIIJ)V", (jint)s->state, s->time, s->end, s->until,
         s->next_time, s->seconds, (jlong)s->events, (jlong)s->events_rolled_back,
         (jlong)s->rollbacks, (jlong)s->checkpoints, (jlong)s->commands, s->pace, s->lag,
         s->greatest_lag, (jint)s->awaited, (jint)s->exit_status, (jlong)s->fingerprint);
}

static void add_outline(const callee *to, const cw_outline *outline)
{
    for (size_t i = 0; i < outline->range_count; i++) {
        const cw_entity_range *range = &outline->ranges[i];
        add_text(to, range->type);
        tell(to, "addRange", "(II)V", (jint)range->first, (jint)range->count);
    }
    for (size_t i = 0; i < outline->payload_count; i++) {
        const cw_content *payload = &outline->payloads[i];
        add_fields(to, payload->fields, payload->field_count, NULL);
        tell(to, "addPayload", "(I)V", (jint)payload->kind);
    }
    tell(to, "addOutline", "(I)V", (jint)outline->entities);
}

static void add_statistics(const callee *to, const cw_statistics *statistics)
{
    for (size_t i = 0; i < statistics->count; i++) {
        const cw_statistic_result *s = &statistics->each[i];
        add_text(to, s->name);
        tell(to, "addTally", "(JDDDDD)V", (jlong)s->count, s->sum, s->mean, s->deviation, s->min,
             s->max);
    }
    tell(to, "addStatistics", "(D)V", statistics->time);
}

static void copy_reply(const callee *to, const cw_reply *reply)
{
    add_text(to, reply->error);
    tell(to, "setOutcome", "(ID)V", (jint)reply->failure, reply->time);
    for (size_t i = 0; i < reply->sight_count; i++) {
        const cw_sight *sight = &reply->sights[i];
        if (sight->event)
            add_event(to, sight->event);
        add_fields(to, sight->fields, sight->field_count, sight->type);
        tell(to, "addSight", "(IDIJ)V", (jint)sight->entity, sight->time, (jint)sight->sender,
             (jlong)sight->skipped);
    }
    const cw_module_request *request = reply->request;
    if (request) {
        add_event(to, &request->payload);
        tell(to, "addRequest", "(IJDD)V", (jint)request->entity, (jlong)request->number,
             request->start, request->end);
    }
    if (reply->outline)
        add_outline(to, reply->outline);
    if (reply->statistics)
        add_statistics(to, reply->statistics);
    if (reply->status)
        add_status(to, reply->status);
}

NATIVE(jlong, Connection, connect, jbyteArray dir)
{
    char *path = jvm_text(env, dir);
    cw_control *control = path ? cw_control_open(path) : NULL;
    free(path);
    return address_of(control);
}

NATIVE(void, Connection, disconnect, jlong address)
{
    cw_control_close(pointer_in(address));
}

NATIVE(void, Connection, order, jobject control, jlong address, jobject reply, jint verb,
       jint entity, jdouble time, jlong number, jdouble pace, jdouble tolerance, jboolean events,
       jint kind, jbyteArray type, jbyteArray fields)
{
    callee caller = callee_of(env, control);
    callee to = callee_of(env, reply);
    cw_content payload = {.has_kind = kind >= 0, .kind = kind >= 0 ? (unsigned)kind : 0};
    payload.type = jvm_text(env, type);
    payload.fields = jvm_list(env, fields);
    while (payload.fields && payload.fields[payload.field_count])
        payload.field_count++;
    const cw_order order = {.verb = (cw_verb)verb,
                            .entity = (cw_id)entity,
                            .has_time = !isnan(time),
                            .time = time,
                            .count = verb == CW_DO_STEP ? (uint64_t)number : 0,
                            .payload = payload,
                            .request = verb == CW_DO_ANSWER ? (uint64_t)number : 0,
                            .pace = pace,
                            .tolerance = tolerance,
                            .events = events};
    cw_control_set_interrupt(pointer_in(address), gives_up, &caller);
    if (!(*env)->ExceptionCheck(env))
        copy_reply(&to, cw_control_ask(pointer_in(address), &order));
    cw_control_set_interrupt(pointer_in(address), NULL, NULL);
    free((void *)payload.type);
    free((void *)payload.fields);
}

NATIVE(jboolean, Connection, receive, jobject control, jlong address, jobject reply,
       jdouble seconds)
{
    callee caller = callee_of(env, control);
    callee to = callee_of(env, reply);
    cw_control_set_interrupt(pointer_in(address), gives_up, &caller);
    const cw_reply *next = cw_control_next(pointer_in(address), seconds);
    cw_control_set_interrupt(pointer_in(address), NULL, NULL);
    if (next)
        copy_reply(&to, next);
    return next != NULL;
}
