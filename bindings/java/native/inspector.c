/* bindings/java/native/inspector.c: between cw_check and check/Inspector.java. */
#include "jvm.h"

#include <stdlib.h>

/* The questions in Inspector.answer. */
enum { CATCH_UP, NAME_EVENT, COMPARE_STATES, COMPARE_EVENTS, ADVISE };

typedef struct asker {
    jobject inspector;
    jmethodID answer;
} asker;

static char *ask(const asker *a, jint question, cw_id entity, cw_encoded first, cw_encoded second)
{
    JNIEnv *env = jvm_env();
    if (!env || !jvm_push_frame(env))
        return NULL;
    jbyteArray one = jvm_bytes(env, first.data, first.size);
    jbyteArray other = jvm_bytes(env, second.data, second.size);
    jbyteArray answer = jvm_threw(env)
                            ? NULL
                            : (*env)->CallObjectMethod(env, a->inspector, a->answer, question,
                                                       (jint)entity, one, other);
    char *text = jvm_text(env, answer);
    jvm_threw(env);
    (*env)->PopLocalFrame(env, NULL);
    return text;
}

static void catch_up(void *data)
{
    free(ask(data, CATCH_UP, 0, (cw_encoded){0}, (cw_encoded){0}));
}

static char *name_event(void *data, cw_encoded payload)
{
    return ask(data, NAME_EVENT, 0, payload, (cw_encoded){0});
}

static char *compare(void *data, cw_id entity, bool is_state, cw_encoded first, cw_encoded second)
{
    return ask(data, is_state ? COMPARE_STATES : COMPARE_EVENTS, entity, first, second);
}

static char *advise(void *data, cw_id entity, cw_mismatch mismatch)
{
    return ask(data, ADVISE + (jint)mismatch, entity, (cw_encoded){0}, (cw_encoded){0});
}

static void release(void *data)
{
    JNIEnv *env = jvm_env();
    if (env)
        (*env)->DeleteGlobalRef(env, ((asker *)data)->inspector);
}

NATIVE(jlongArray, check_Engine, clues, jlong b)
{
    const cw_checking *checking = cw_being_checked(pointer_in(b));
    jlongArray clues = checking ? (*env)->NewLongArray(env, (jsize)checking->clue_count) : NULL;
    if (clues && checking->clue_count)
        (*env)->SetLongArrayRegion(env, clues, 0, (jsize)checking->clue_count,
                                   (const jlong *)checking->clues);
    return clues;
}

NATIVE(jboolean, check_Engine, isTwin, jlong b)
{
    return cw_being_checked(pointer_in(b))->is_twin;
}

NATIVE(void, check_Engine, inspect, jlong address, jobject inspector)
{
    cw_builder *b = pointer_in(address);
    jclass type = (*env)->GetObjectClass(env, inspector);
    jmethodID answer = (*env)->GetMethodID(env, type, "answer", "(II[B[B)[B");
    asker *a = answer ? cw_build_alloc(b, sizeof *a) : NULL;
    if (!a || !(a->inspector = jvm_keep(env, inspector)))
        return;
    a->answer = answer;
    cw_on_release(b, release, a);
    cw_inspect(b, &(cw_inspector){a, catch_up, name_event, compare, advise});
}

NATIVE(void, check_Engine, report, jlong b, jbyteArray deed, jbyteArray advice, jboolean fatal)
{
    char *deed_text = jvm_text(env, deed);
    char *advice_text = jvm_text(env, advice);
    if (deed_text)
        cw_report_finding(pointer_in(b), deed_text, advice_text, fatal);
    free(deed_text);
    free(advice_text);
}

NATIVE(void, check_Engine, leaveClue, jlong b, jlong clue)
{
    cw_leave_clue(pointer_in(b), (uint64_t)clue);
}
