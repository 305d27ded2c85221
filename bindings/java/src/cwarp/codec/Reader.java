package cwarp.codec;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** Reads what a {@link Writer} wrote; a subclass resolves references. */
abstract class Reader {
    static final int REFERENCE_BYTES = 4;

    /** Restoring needs room for the old objects too, so no sound state has more to spare. */
    private static final long MOST_SPARE_BYTES = Runtime.getRuntime().maxMemory() / 4;
    /** What a full array or table may take for each byte that it is written in. */
    private static final long MOST_GROWTH = 16;

    private byte[] bytes = new byte[256];
    private int at;
    private int end;
    private long reserved;

    /** Work that calls a model's hashCode or equals, and so needs every field to be in place. */
    interface Rehash {
        void run() throws Throwable;
    }

    abstract Object readReference() throws Throwable;

    /** The same for a field that holds only values, and so may be in a head. */
    abstract Object readValue() throws Throwable;

    abstract Class<?> readType();

    abstract void later(Rehash rehash);

    final byte[] buffer(int size) {
        if (bytes.length - Long.BYTES < size) {
            bytes = new byte[size + size / 4 + Long.BYTES];
        }
        return bytes;
    }

    final void start(int size) {
        at = 0;
        end = size;
        reserved = 0;
    }

    final void expectEnd() {
        if (at != end) {
            throw new IllegalStateException("read " + at + " of " + end + " bytes");
        }
    }

    final boolean readBoolean() {
        return bytes[at++] != 0;
    }

    final byte readByte() {
        return bytes[at++];
    }

    final byte[] readBytes(int length) {
        at += length;
        return Arrays.copyOfRange(bytes, at - length, at);
    }

    private long readUnsigned() {
        int word = (int) Writer.INTS.get(bytes, at);
        if ((word & 0x8080) == 0x8080) {
            return readLongUnsigned();
        }
        int more = word >>> 7 & 1;
        at += 1 + more;
        return word & 0x7f | word >>> 1 & 0x3f80 & -more;
    }

    private long readLongUnsigned() {
        byte[] from = bytes;
        int next = at;
        byte last = from[next++];
        long value = last & 0x7f;
        for (int shift = 7; last < 0; shift += 7) {
            last = from[next++];
            value |= (last & 0x7fL) << shift;
        }
        at = next;
        return value;
    }

    final int readCount() {
        return (int) readUnsigned();
    }

    /** A number of things that follow, each of at least a byte. */
    final int readLength() {
        long length = readUnsigned();
        if (length < 0 || length > end - at) {
            throw new IllegalStateException("a length of " + length + " passes the end");
        }
        return (int) length;
    }

    /**
     * The size of an array that isn't filled at once. The bytes that remain don't bound it, so
     * damage could otherwise ask for any amount of memory.
     */
    final int readCapacity(int bytesEach) {
        long capacity = readUnsigned();
        reserved += capacity * bytesEach;
        if (capacity != (int) capacity || capacity < 0
                || reserved > MOST_SPARE_BYTES + end * MOST_GROWTH) {
            throw new StateException("a saved state or event has empty room for more than a "
                    + "quarter of the heap. Unless it is damaged, give the JVM more with -Xmx");
        }
        return (int) capacity;
    }

    final char readChar() {
        return (char) readUnsigned();
    }

    final short readShort() {
        return (short) readLong();
    }

    final int readInt() {
        return (int) readLong();
    }

    final long readLong() {
        long folded = readUnsigned();
        return folded >>> 1 ^ -(folded & 1);
    }

    final float readFloat() {
        at += Float.BYTES;
        return Float.intBitsToFloat((int) Writer.INTS.get(bytes, at - Float.BYTES));
    }

    final double readDouble() {
        at += Double.BYTES;
        return Double.longBitsToDouble((long) Writer.LONGS.get(bytes, at - Double.BYTES));
    }

    final String readText() {
        int length = readLength();
        int ascii = 0;
        while (ascii < length && bytes[at + ascii] >= 0) {
            ascii++;
        }
        if (ascii == length) {
            at += length;
            return new String(bytes, at - length, length, StandardCharsets.ISO_8859_1);
        }
        char[] chars = new char[length];
        for (int i = 0; i < length; i++) {
            chars[i] = readChar();
        }
        return new String(chars);
    }

    final Object readEnum(Object[] constants) {
        int index = readCount();
        return index == 0 ? null : constants[index - 1];
    }

    final void readElements(Object[] into, int count) throws Throwable {
        for (int i = 0; i < count; i++) {
            into[i] = readReference();
        }
    }
}
