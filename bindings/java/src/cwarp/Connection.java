package cwarp;

import static cwarp.Arguments.require;
import static cwarp.codec.Utf8.utf8;

import cwarp.Control.News;
import cwarp.codec.Utf8;
import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;

/** A {@link Control}'s cw_control. Threads take turns with it, and any of them may close it. */
final class Connection {
    private static final Cleaner CLEANER = Cleaner.create();

    private final ReentrantLock turn = new ReentrantLock();
    private final Queue<News> unread = new ArrayDeque<>();
    private final long address;
    private final Cleaner.Cleanable cleanable;
    private volatile boolean closed;

    /** In the order of cw_verb. */
    enum Verb {
        STATUS, PAUSE, STEP, UNTIL, GO, CHECKPOINT, STOP, PACE, DESCRIBE, QUERY, MONITOR, UNMONITOR,
        SEND, ATTACH, ANSWER, STATISTICS
    }

    Connection(byte[] dir) {
        NativeLibrary.load();
        long opened = connect(dir);
        address = opened;
        cleanable = CLEANER.register(this, () -> disconnect(opened));
    }

    /** A time of NaN and a null type are none; the number is a count or a request's. */
    Reply ask(Verb verb, int entity, double time, long number, double pace, double tolerance,
            boolean events, String type, List<String> fields) {
        require(entity >= 0, "ids count from 0", entity);
        int kind = type != null && type.matches("\\d{1,9}") ? Integer.parseInt(type) : -1;
        return inTurn(() -> {
            Reply reply = new Reply();
            order(this, address, reply, verb.ordinal(), entity, time, number, pace, tolerance,
                    events, kind, kind < 0 ? utf8(type) : null, Utf8.list(fields));
            return reply.checked();
        });
    }

    Optional<News> awaitNews(double seconds) {
        long began = System.nanoTime();
        return inTurn(() -> {
            while (unread.isEmpty()) {
                Reply reply = new Reply();
                double left = seconds - (System.nanoTime() - began) / 1e9;
                if (!receive(this, address, reply, Math.max(left, 0))) {
                    break;
                }
                unread.addAll(reply.checked().news());
            }
            return Optional.ofNullable(unread.poll());
        });
    }

    void close() {
        closed = true;
        turn.lock();
        try {
            cleanable.clean();
        } finally {
            turn.unlock();
        }
    }

    private <T> T inTurn(Supplier<T> call) {
        try {
            turn.lockInterruptibly();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new ControlException(SimulationException.Status.INTERRUPTED, "interrupted",
                    Double.NaN);
        }
        try {
            if (closed) {
                throw new IllegalStateException("the control is closed");
            }
            return call.get();
        } finally {
            turn.unlock();
            Reference.reachabilityFence(this); // or the cleaner might hang up in mid-call
        }
    }

    // ---- For native/control.c ----

    private boolean givesUp() {
        return closed || Thread.currentThread().isInterrupted();
    }

    private static native long connect(byte[] dir);

    private static native void disconnect(long address);

    private static native void order(Connection caller, long address, Reply reply, int verb,
            int entity, double time, long number, double pace, double tolerance, boolean events,
            int kind, byte[] type, byte[] fields);

    /** False if nothing came in time. */
    private static native boolean receive(Connection caller, long address, Reply reply,
            double seconds);
}
