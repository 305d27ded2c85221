/* transport/keys.c: ZeroMQ makes keys only as text, so they pass through Z85. */
#include "transport/keys.h"

#include <errno.h>
#include <zmq.h>

enum { Z85_TEXT = 41 };

static bool lacks_curve(cw_problem *problem)
{
    return CW_RAISE(problem, CW_FAILED, "ZeroMQ can't make CURVE keys: %s", zmq_strerror(errno));
}

bool cw_keys_generate(cw_keys *keys, cw_problem *problem)
{
    char public_text[Z85_TEXT];
    char secret_text[Z85_TEXT];
    if (zmq_curve_keypair(public_text, secret_text) != 0)
        return lacks_curve(problem);
    zmq_z85_decode(keys->public_key, public_text);
    zmq_z85_decode(keys->secret_key, secret_text);
    return true;
}

bool cw_keys_from_secret(cw_keys *keys, const uint8_t secret[CW_KEY_BYTES], cw_problem *problem)
{
    char public_text[Z85_TEXT];
    char secret_text[Z85_TEXT];
    memcpy(keys->secret_key, secret, CW_KEY_BYTES);
    zmq_z85_encode(secret_text, secret, CW_KEY_BYTES);
    if (zmq_curve_public(public_text, secret_text) != 0)
        return lacks_curve(problem);
    zmq_z85_decode(keys->public_key, public_text);
    return true;
}
