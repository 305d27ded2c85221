/* transport/keys.h: CURVE key pairs. Every link of a run is encrypted with ones made for it. */
#ifndef CW_TRANSPORT_KEYS_H
#define CW_TRANSPORT_KEYS_H

#include "core/problem.h"

enum { CW_KEY_BYTES = 32 };

typedef struct cw_keys {
    uint8_t public_key[CW_KEY_BYTES], secret_key[CW_KEY_BYTES];
} cw_keys;

bool cw_keys_generate(cw_keys *keys, cw_problem *problem);
bool cw_keys_from_secret(cw_keys *keys, const uint8_t secret[CW_KEY_BYTES], cw_problem *problem);

#endif
