/* bindings/java/native/draws.c: the engine's distributions, on the stream that Java holds. */
#include "exchange.h"

enum { EXPONENTIAL, BETWEEN, NORMAL, LOGNORMAL, GAMMA, WEIBULL, PARETO, TRIANGULAR };
enum { BELOW, BERNOULLI, GEOMETRIC, POISSON, BINOMIAL };

static exchange *borrow_stream(jlong address, jint queued)
{
    exchange *x = pointer_in(address);
    x->stream = cw_random_words(exchange_carry_out(x, queued));
    exchange_take_stream(x);
    return x;
}

NATIVE(jdouble, Native, drawReal, jlong address, jint queued, jint which, jdouble a, jdouble b,
       jdouble c)
{
    static double (*const of_two[])(cw_ctx *, double, double) = {
        [BETWEEN] = cw_between, [NORMAL] = cw_normal,   [LOGNORMAL] = cw_lognormal,
        [GAMMA] = cw_gamma,     [WEIBULL] = cw_weibull, [PARETO] = cw_pareto};
    exchange *x = borrow_stream(address, queued);
    double result = which == EXPONENTIAL  ? cw_exponential(x->cw, a)
                    : which == TRIANGULAR ? cw_triangular(x->cw, a, b, c)
                                          : of_two[which](x->cw, a, b);
    exchange_show_stream(x, x->stream);
    return result;
}

static uint64_t draw_whole(cw_ctx *cw, jint which, jlong n, double p)
{
    if (n < 0) { /* C would take it for a huge one */
        cw_fail(cw, "%s was given the negative count %lld", which == BELOW ? "below" : "binomial",
                (long long)n);
        return 0;
    }
    switch (which) {
    case BELOW:
        return cw_below(cw, (uint64_t)n);
    case BERNOULLI:
        return cw_bernoulli(cw, p);
    case GEOMETRIC:
        return cw_geometric(cw, p);
    case POISSON:
        return cw_poisson(cw, p);
    default:
        return cw_binomial(cw, (uint64_t)n, p);
    }
}

NATIVE(jlong, Native, drawWhole, jlong address, jint queued, jint which, jlong n, jdouble p)
{
    exchange *x = borrow_stream(address, queued);
    uint64_t result = draw_whole(x->cw, which, n, p);
    exchange_show_stream(x, x->stream);
    return (jlong)result;
}

NATIVE(jint, Native, choose, jlong address, jint queued, jdoubleArray weights)
{
    exchange *x = borrow_stream(address, queued);
    jsize count = (*env)->GetArrayLength(env, weights);
    double *values = (*env)->GetDoubleArrayElements(env, weights, NULL);
    if (!values)
        return 0;
    size_t index = cw_choose(x->cw, values, (size_t)count);
    (*env)->ReleaseDoubleArrayElements(env, weights, values, JNI_ABORT);
    exchange_show_stream(x, x->stream);
    return (jint)index;
}

NATIVE(jdouble, Native, log, jdouble x)
{
    return cw_log(x);
}

NATIVE(jdouble, Native, exp, jdouble x)
{
    return cw_exp(x);
}
