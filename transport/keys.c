/* transport/keys.c: CURVE options, and ZAP as ZeroMQ's RFC 27 defines it. */
#include "transport/keys.h"

#include <errno.h>
#include <zmq.h>

#ifndef ZMQ_ZAP_ENFORCE_DOMAIN
#define ZMQ_ZAP_ENFORCE_DOMAIN 93 /* in the library since 4.3, but only in its draft header */
#endif

enum { Z85_TEXT = 41, ZAP_REQUEST_ID = 1, ZAP_CLIENT_KEY = 6, ZAP_PARTS = 7 };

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

bool cw_keys_serve(const cw_keys *keys, void *socket)
{
    const int yes = 1;
    /* Without the last two, a missing handler would admit anyone who knows the public key. */
    return zmq_setsockopt(socket, ZMQ_CURVE_SERVER, &yes, sizeof yes) == 0 &&
           zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, keys->secret_key, CW_KEY_BYTES) == 0 &&
           zmq_setsockopt(socket, ZMQ_ZAP_DOMAIN, "cwarp", strlen("cwarp")) == 0 &&
           zmq_setsockopt(socket, ZMQ_ZAP_ENFORCE_DOMAIN, &yes, sizeof yes) == 0;
}

bool cw_keys_present(const cw_keys *keys, void *socket)
{
    return zmq_setsockopt(socket, ZMQ_CURVE_SERVERKEY, keys->public_key, CW_KEY_BYTES) == 0 &&
           zmq_setsockopt(socket, ZMQ_CURVE_PUBLICKEY, keys->public_key, CW_KEY_BYTES) == 0 &&
           zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, keys->secret_key, CW_KEY_BYTES) == 0;
}

void *cw_doorman_create(void *context)
{
    const int no_linger = 0;
    void *socket = zmq_socket(context, ZMQ_REP);
    if (socket && (zmq_setsockopt(socket, ZMQ_LINGER, &no_linger, sizeof no_linger) != 0 ||
                   zmq_bind(socket, "inproc://zeromq.zap.01") != 0)) {
        zmq_close(socket);
        return NULL;
    }
    return socket;
}

static void send_part(void *socket, const void *data, size_t size, int flags)
{
    while (zmq_send(socket, data, size, flags) < 0 && errno == EINTR)
        continue;
}

void cw_doorman_answer(void *doorman, const cw_keys *keys)
{
    uint8_t parts[ZAP_PARTS][CW_KEY_BYTES];
    int sizes[ZAP_PARTS];
    for (int i = 0; i < ZAP_PARTS; i++) { /* a CURVE request has exactly these */
        do
            sizes[i] = zmq_recv(doorman, parts[i], CW_KEY_BYTES, ZMQ_DONTWAIT);
        while (sizes[i] < 0 && errno == EINTR);
        if (sizes[i] < 0)
            return;
    }
    bool ours = sizes[ZAP_CLIENT_KEY] == CW_KEY_BYTES &&
                memcmp(parts[ZAP_CLIENT_KEY], keys->public_key, CW_KEY_BYTES) == 0;
    int id_size = sizes[ZAP_REQUEST_ID] < CW_KEY_BYTES ? sizes[ZAP_REQUEST_ID] : CW_KEY_BYTES;
    send_part(doorman, "1.0", 3, ZMQ_SNDMORE);
    send_part(doorman, parts[ZAP_REQUEST_ID], (size_t)id_size, ZMQ_SNDMORE);
    send_part(doorman, ours ? "200" : "400", 3, ZMQ_SNDMORE);
    send_part(doorman, "", 0, ZMQ_SNDMORE); /* the status text, user and metadata */
    send_part(doorman, "", 0, ZMQ_SNDMORE);
    send_part(doorman, "", 0, 0);
}
