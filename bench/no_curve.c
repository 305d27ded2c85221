/* bench/no_curve.c: preloaded, it keeps ZeroMQ from hearing of keys, to show what CURVE costs on
 * loopback. It is not installed, and cwarp itself has no way to run without them. */
#include <dlfcn.h>
#include <zmq.h>

enum { ZAP_ENFORCE_DOMAIN = 93 };

__attribute__((visibility("default"))) int zmq_setsockopt(void *s_, int option_,
                                                          const void *optval_, size_t optvallen_)
{
    switch (option_) {
    case ZMQ_CURVE_SERVER:
    case ZMQ_CURVE_SERVERKEY:
    case ZMQ_CURVE_PUBLICKEY:
    case ZMQ_CURVE_SECRETKEY:
    case ZMQ_ZAP_DOMAIN:
    case ZAP_ENFORCE_DOMAIN:
        return 0;
    default: {
        int (*real)(void *, int, const void *, size_t) = dlsym(RTLD_NEXT, "zmq_setsockopt");
        return real(s_, option_, optval_, optvallen_);
    }
    }
}
