package cwarp;

import java.util.Collections;
import java.util.List;
import java.util.Objects;

/**
 * A random stream, with the same bits as a C model's on every CPU. An argument out of range is a
 * model error; the call then draws nothing, and returns 1.0 or a whole 0.
 */
public final class Draws {
    // The quick draws are repeated here, to spare a native call. The rest are the engine's own.
    private static final double UNIT = 0x1p-53;
    private static final int LAYERS = 256;
    private static final double[] EDGE = zigguratEdges();

    /** In the order of native/draws.c. */
    private enum Real {
        EXPONENTIAL, BETWEEN, NORMAL, LOGNORMAL, GAMMA, WEIBULL, PARETO, TRIANGULAR
    }

    private enum Whole { BELOW, BERNOULLI, GEOMETRIC, POISSON, BINOMIAL }

    private final Exchange exchange;
    private final Runnable guard;
    private long low;
    private long high;

    /** The guard throws if the exchange may not be used. */
    Draws(Exchange exchange, Runnable guard) {
        this.exchange = exchange;
        this.guard = guard;
    }

    private static double[] zigguratEdges() {
        double tailStart = 7.69711747013105;
        double[] edge = new double[LAYERS + 1];
        edge[0] = tailStart + 1;
        edge[1] = tailStart;
        double height = Native.exp(-tailStart);
        double area = edge[0] * height;
        for (int i = 2; i < LAYERS; i++) {
            height += area / edge[i - 1];
            edge[i] = -Native.log(height);
        }
        return edge;
    }

    private long peek() {
        return Long.rotateLeft(low + high, 17) + low;
    }

    private void advance() {
        long both = low ^ high;
        low = Long.rotateLeft(low, 49) ^ both ^ both << 21;
        high = Long.rotateLeft(both, 28);
    }

    /** {@return 64 random bits} */
    public long bits() {
        guard.run();
        return nextBits();
    }

    // Entity has checked for itself, so it calls the methods named next, which don't.

    private long nextBits() {
        long bits = peek();
        advance();
        return bits;
    }

    /** {@return a draw in [0, 1)} */
    public double uniform() {
        guard.run();
        return nextUniform();
    }

    double nextUniform() {
        return (nextBits() >>> 11) * UNIT;
    }

    /**
     * {@return a whole number in [0, n)}
     *
     * @param n at least 1
     */
    public int below(int n) {
        return (int) below((long) n);
    }

    /**
     * {@return a whole number in [0, n)}
     *
     * @param n at least 1
     */
    public long below(long n) {
        guard.run();
        return nextBelow(n);
    }

    long nextBelow(long n) {
        long bits = peek();
        if (n <= 0 || Long.compareUnsigned(bits * n, n) < 0) {
            return whole(Whole.BELOW, n, 0);
        }
        advance();
        return Math.multiplyHigh(bits, n) + (bits >> 63 & n);
    }

    /**
     * {@return a draw from the exponential distribution}
     *
     * @param mean not the rate
     */
    public double exponential(double mean) {
        guard.run();
        return nextExponential(mean);
    }

    double nextExponential(double mean) {
        long bits = peek();
        int layer = (int) bits & LAYERS - 1;
        double x = (bits >>> 11) * UNIT * EDGE[layer];
        if (x < EDGE[layer + 1] && mean > 0 && mean < Double.POSITIVE_INFINITY) {
            advance();
            return x * mean;
        }
        return real(Real.EXPONENTIAL, mean, 0, 0);
    }

    /**
     * {@return true with some probability}
     *
     * @param p from 0 to 1
     */
    public boolean bernoulli(double p) {
        return p >= 0 && p <= 1 ? uniform() < p : whole(Whole.BERNOULLI, 0, p) != 0;
    }

    /**
     * {@return a draw from [low, high)}
     *
     * @param low the least
     * @param high the bound
     */
    public double between(double low, double high) {
        return real(Real.BETWEEN, low, high, 0);
    }

    /**
     * {@return a draw from the normal distribution}
     *
     * @param mean the centre
     * @param deviation the standard deviation
     */
    public double normal(double mean, double deviation) {
        return real(Real.NORMAL, mean, deviation, 0);
    }

    /**
     * {@return a draw from exp of a normal distribution}
     *
     * @param mu the normal's mean
     * @param sigma the normal's deviation
     */
    public double lognormal(double mu, double sigma) {
        return real(Real.LOGNORMAL, mu, sigma, 0);
    }

    /**
     * {@return a draw from the gamma distribution, which is Erlang for a whole shape}
     *
     * @param shape positive
     * @param scale positive
     */
    public double gamma(double shape, double scale) {
        return real(Real.GAMMA, shape, scale, 0);
    }

    /**
     * {@return a draw from the Weibull distribution}
     *
     * @param shape positive
     * @param scale positive
     */
    public double weibull(double shape, double scale) {
        return real(Real.WEIBULL, shape, scale, 0);
    }

    /**
     * {@return a draw from the Pareto distribution}
     *
     * @param shape positive
     * @param minimum positive
     */
    public double pareto(double shape, double minimum) {
        return real(Real.PARETO, shape, minimum, 0);
    }

    /**
     * {@return a draw from the triangular distribution}
     *
     * @param low the least
     * @param mode the likeliest
     * @param high the greatest
     */
    public double triangular(double low, double mode, double high) {
        return real(Real.TRIANGULAR, low, mode, high);
    }

    /**
     * {@return the failures before the first success, at most {@code Long.MAX_VALUE}}
     *
     * @param p the chance of success
     */
    public long geometric(double p) {
        long failures = whole(Whole.GEOMETRIC, 0, p);
        return failures < 0 ? Long.MAX_VALUE : failures;
    }

    /**
     * {@return a draw from the Poisson distribution}
     *
     * @param mean up to 10^15
     */
    public long poisson(double mean) {
        return whole(Whole.POISSON, 0, mean);
    }

    /**
     * {@return the successes in some trials}
     *
     * @param trials up to 10^15
     * @param p the chance of success
     */
    public long binomial(long trials, double p) {
        return whole(Whole.BINOMIAL, trials, p);
    }

    /**
     * {@return an index, by weight}
     *
     * @param weights not negative, and not all 0
     */
    public int choose(double... weights) {
        Objects.requireNonNull(weights);
        guard.run();
        store();
        int index = Native.choose(exchange.address(), exchange.takeQueue(), weights);
        load();
        return index;
    }

    /**
     * Puts a list in a random order, as {@code Collections.shuffle} would with another generator.
     *
     * @param list each place from the last down to 1 is swapped with {@code below(place + 1)}
     */
    public void shuffle(List<?> list) {
        guard.run();
        for (int place = list.size() - 1; place > 0; place--) {
            Collections.swap(list, place, below(place + 1));
        }
    }

    private double real(Real which, double a, double b, double c) {
        guard.run();
        store();
        double x = Native.drawReal(exchange.address(), exchange.takeQueue(), which.ordinal(),
                a, b, c);
        load();
        return x;
    }

    private long whole(Whole which, long n, double p) {
        guard.run();
        store();
        long k = Native.drawWhole(exchange.address(), exchange.takeQueue(), which.ordinal(), n, p);
        load();
        return k;
    }

    void load() {
        low = exchange.randomLow();
        high = exchange.randomHigh();
    }

    /** Gives the stream back with the call that begins the next event; see Exchange.next. */
    long handToNext() {
        return exchange.next(low, high);
    }

    void store() {
        exchange.setRandom(low, high);
    }

    /** Hands the stream back to the engine, where no other call will. */
    void flush() {
        store();
        Native.closeExchange(exchange.address());
    }
}
