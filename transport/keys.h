/* transport/keys.h: who may join a run. Every link is CURVE, with one key pair made for the run,
 * and a ZAP handler admits no client but one that holds its secret half. */
#ifndef CW_TRANSPORT_KEYS_H
#define CW_TRANSPORT_KEYS_H

#include "core/problem.h"

enum { CW_KEY_BYTES = 32 };

typedef struct cw_keys {
    uint8_t public_key[CW_KEY_BYTES], secret_key[CW_KEY_BYTES];
} cw_keys;

bool cw_keys_generate(cw_keys *keys, cw_problem *problem);
bool cw_keys_from_secret(cw_keys *keys, const uint8_t secret[CW_KEY_BYTES], cw_problem *problem);

/* These take a ZeroMQ socket, before it binds or connects. */
bool cw_keys_serve(const cw_keys *keys, void *socket);
bool cw_keys_present(const cw_keys *keys, void *socket);

/* A context's ZAP handler: a socket to poll, and what to do when it is readable. */
void *cw_doorman_create(void *context);
void cw_doorman_answer(void *doorman, const cw_keys *keys);

#endif
