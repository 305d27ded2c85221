/* bindings/java/native/simulation_fields.h: Settings.java to cw_options, and cw_result to
 * Outcome.java, field by field. A failure leaves an exception pending. */
#ifndef CW_JAVA_SIMULATION_FIELDS_H
#define CW_JAVA_SIMULATION_FIELDS_H

#include "jvm.h"

typedef struct request {
    cw_options options; /* without callbacks; it owns its texts and lists */
    bool resuming, checking;
} request;

/* In the lists, each text ends with a NUL. Call request_free even if this fails. */
bool request_read(request *r, JNIEnv *env, jobject settings, jbyteArray name, jbyteArray params,
                  jbyteArray lp_command);
void request_free(request *r);

void outcome_write(JNIEnv *env, jobject outcome, const cw_result *result);

#endif
