package cwarp;

import java.nio.ByteBuffer;

/**
 * The calls into C that building and handling need. Text crosses as UTF-8, which JNI's strings are
 * not. {@code b} is a cw_builder, {@code x} an exchange and {@code queued} the length of its queue.
 */
final class Native {
    static {
        NativeLibrary.load();
    }

    private Native() {
    }

    // ---- native/builder.c ----

    static native void add(long b, byte[] name, int count);

    static native long longParam(long b, byte[] name, long fallback, byte[] help);

    static native double realParam(long b, byte[] name, double fallback, byte[] help);

    static native byte[] textParam(long b, byte[] name, byte[] fallback, byte[] help);

    static native byte[] fileParam(long b, byte[] name, byte[] help, boolean isText);

    static native int outputParam(long b, byte[] name, byte[] help);

    static native void refuse(long b, byte[] message);

    static native void refuseCommands(long b, byte[] reason);

    static native void warn(long b, byte[] message);

    static native void lookahead(long b, double delay, boolean ofStops);

    static native void requestLookahead(long b, double delay);

    static native void link(long b, int from, int to, double minDelay);

    static native void place(long b, int entity, int group);

    static native int statistic(long b, byte[] name, byte[] help);

    static native void signature(long b, byte[] signature);

    static native long buildRandom(long b);

    // ---- native/exchange.c ----

    static native long openExchange(ByteBuffer memory, long cw);

    static native void closeExchange(long x);

    static native long next(long x, long randomLow, long randomHigh, long head, double value,
            long payload, int queued);

    static native int upcoming(long x);

    static native void read(long x, byte[] into);

    static native void write(long x, byte[] state, int size, boolean owed);

    static native void giveSmallState(long x, int size);

    static native long order(long x, int queued, int verb, int target, double value, byte[] payload,
            int size);

    static native void request(long x, int queued, double delay, byte[] payload, int size);

    static native boolean cancel(long x, int queued, long timer);

    static native void stop(long x, int queued, double delay);

    static native void linkBusy(long x, int queued, int to, double until);

    static native void print(long x, int queued, int stream, byte[] text, int offset, int length);

    static native void flush(long x, int queued);

    static native void fail(long x, byte[] cause);

    static native void giveUp(long x, int status, byte[] cause);

    static native void crash(byte[] cause);

    // ---- native/draws.c ----

    static native double drawReal(long x, int queued, int which, double a, double b, double c);

    static native long drawWhole(long x, int queued, int which, long n, double p);

    static native int choose(long x, int queued, double[] weights);

    static native double log(double x);

    static native double exp(double x);
}
