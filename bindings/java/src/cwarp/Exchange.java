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

    static final long OWES_STATE = 1L << 62;

    private static final long NO_ORDER = -1;
    private static final int TIME = 0;
    private static final int RANDOM_LOW = 8;
    private static final int RANDOM_HIGH = 16;
    private static final int SENDER = 24;
    private static final int SIZE = 28;
    private static final int DATA = 32;
    private static final int QUEUE = DATA + INLINE_BYTES;
    private static final int QUEUE_BYTES = 4096;
    private static final int ORDER_BYTES = 16;
    private static final int UPCOMING = QUEUE + QUEUE_BYTES;
    private static final int MOST_UPCOMING = 64;
    private static final int ROOM_FOR_C = 64;

    private static final VarHandle WORDS =
            MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.nativeOrder());

    private final ByteBuffer memory = ByteBuffer
            .allocateDirect(UPCOMING + MOST_UPCOMING * Integer.BYTES + ROOM_FOR_C)
            .order(ByteOrder.nativeOrder());
    private final long address;
    private int queued;
    // The last order, if it is small. Most handlers give just one, and it goes in next's arguments.
    private long heldHead = NO_ORDER;
    private double heldValue;
    private long heldPayload;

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

    /** An id from {@link Native#upcoming}. */
    int upcoming(int index) {
        return memory.getInt(UPCOMING + index * Integer.BYTES);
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

    /** Leaves a state of up to INLINE_BYTES for C, where the queue is. That must be empty. */
    void write(byte[] state, int size) {
        if (size <= Long.BYTES) {
            memory.putLong(QUEUE, (long) WORDS.get(state, 0));
        } else {
            memory.put(QUEUE, state, 0, size);
        }
    }

    /** Queues an order, and returns false if there is no room for it. */
    boolean queue(int verb, int target, double value, byte[] payload, int size) {
        if (heldHead != NO_ORDER) {
            putHeld();
        }
        if (size > INLINE_BYTES || queued + ORDER_BYTES + size + Long.BYTES > QUEUE_BYTES) {
            return false;
        }
        long head = (long) (size << 4 | verb) << 32 | target & 0xffffffffL;
        if (size <= Long.BYTES) {
            heldHead = head;
            heldValue = value;
            heldPayload = (long) WORDS.get(payload, 0);
        } else {
            memory.put(putHead(head, value, size), payload, 0, size);
        }
        return true;
    }

    /** Returns where the order's payload goes. */
    private int putHead(long head, double value, int size) {
        int at = QUEUE + queued;
        memory.putLong(at, head);
        memory.putDouble(at + Long.BYTES, value);
        queued += ORDER_BYTES + (size + 7 & ~7);
        return at + ORDER_BYTES;
    }

    private void putHeld() {
        memory.putLong(putHead(heldHead, heldValue, (int) (heldHead >>> 36)), heldPayload);
        heldHead = NO_ORDER;
    }

    /** The length of the queue, for the native call that is about to carry it out. */
    int takeQueue() {
        if (heldHead != NO_ORDER) {
            putHeld();
        }
        int length = queued;
        queued = 0;
        return length;
    }

    /**
     * Ends the last event, whose entity's stream now stands as given, and begins the next. Returns
     * its size times 2^32 plus its receiver's id, with OWES_STATE set if the
     * receiver is to be saved first; or a negative number if the slice is over.
     */
    long next(long randomLow, long randomHigh) {
        int length = queued;
        long head = heldHead;
        queued = 0;
        heldHead = NO_ORDER;
        return Native.next(address, randomLow, randomHigh, head, heldValue, heldPayload, length);
    }
}
