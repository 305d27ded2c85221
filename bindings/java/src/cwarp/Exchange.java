package cwarp;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * Memory that Java and C both reach, so that an event costs one native call. C shows the event and
 * the entity's random stream here, and Java queues what the handler sends. Every native call that
 * is given the exchange first carries out that queue, which keeps a handler's calls in order.
 *
 * <p>The layout is that of {@code exchange} in native/exchange.h.
 */
final class Exchange {
    static final int SEND = 0;
    static final int SEND_AT = 1;
    static final int OBSERVE = 2;
    static final int LEVEL = 3;
    static final int SET_TIMER = 4;

    /** The largest payload or state that passes through here, rather than in a call of its own. */
    static final int INLINE_BYTES = 1024;

    private static final int TIME = 0;
    private static final int RANDOM_LOW = 8;
    private static final int RANDOM_HIGH = 16;
    private static final int SENDER = 24;
    private static final int SIZE = 28;
    private static final int DATA = 32;
    private static final int QUEUE = DATA + INLINE_BYTES;
    private static final int QUEUE_BYTES = 4096;
    private static final int ORDER_BYTES = 16;
    private static final int ROOM_FOR_C = 64;

    private static final VarHandle WORDS =
            MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.nativeOrder());

    private final ByteBuffer memory = ByteBuffer.allocateDirect(QUEUE + QUEUE_BYTES + ROOM_FOR_C)
            .order(ByteOrder.nativeOrder());
    private final long address;
    private int queued;

    Exchange(long cw) {
        address = Native.openExchange(memory, cw);
    }

    long address() {
        return address;
    }

    double time() {
        return memory.getDouble(TIME);
    }

    int sender() {
        return memory.getInt(SENDER);
    }

    int size() {
        return memory.getInt(SIZE);
    }

    long randomLow() {
        return memory.getLong(RANDOM_LOW);
    }

    long randomHigh() {
        return memory.getLong(RANDOM_HIGH);
    }

    void setRandom(long low, long high) {
        memory.putLong(RANDOM_LOW, low);
        memory.putLong(RANDOM_HIGH, high);
    }

    /** Copies the event's payload, or a saved state, to an array with 8 bytes to spare. */
    void read(byte[] into, int size) {
        if (size <= Long.BYTES) {
            WORDS.set(into, 0, memory.getLong(DATA));
        } else if (size <= INLINE_BYTES) {
            memory.get(DATA, into, 0, size);
        } else {
            Native.read(address, into);
        }
    }

    /** Leaves a state of up to INLINE_BYTES for C. */
    void write(byte[] state, int size) {
        copy(state, size, DATA);
    }

    boolean hasRoomFor(int size) {
        return size <= INLINE_BYTES && queued + ORDER_BYTES + size <= QUEUE_BYTES;
    }

    /** Queues an order for which there is room. */
    void queue(int verb, int target, double value, byte[] payload, int size) {
        int at = QUEUE + queued;
        memory.putLong(at, (long) (size << 4 | verb) << 32 | target & 0xffffffffL);
        memory.putDouble(at + 8, value);
        copy(payload, size, at + ORDER_BYTES);
        queued += ORDER_BYTES + (size + 7 & ~7);
    }

    /** The length of the queue, for the native call that is about to carry it out. */
    int takeQueue() {
        int length = queued;
        queued = 0;
        return length;
    }

    private void copy(byte[] from, int size, int at) {
        if (size <= Long.BYTES) {
            memory.putLong(at, (long) WORDS.get(from, 0));
        } else {
            memory.put(at, from, 0, size);
        }
    }
}
