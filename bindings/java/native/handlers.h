/* bindings/java/native/handlers.h: a Java model as the engine sees it: types whose handlers and
 * hooks call into the JVM. Their states are empty, since the real ones are Java objects. */
#ifndef CW_JAVA_HANDLERS_H
#define CW_JAVA_HANDLERS_H

#include "jvm.h"

/* Once, while the library loads: threads that the engine starts couldn't find our classes. */
bool handlers_find_methods(JNIEnv *env);
/* Builds the model of a cwarp.World, and keeps that until the run is over. */
struct run *handlers_build(JNIEnv *env, cw_builder *b, jobject world);
/* Lets go of what has been kept for each LP so far. None of them may call Java again. */
void handlers_forget_lps(JNIEnv *env, struct run *r);
cw_type handlers_type(const char *name);

#endif
