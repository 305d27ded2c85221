package cwarp.codec;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * A growing buffer of primitives; a subclass says what becomes of references.
 *
 * <p>Invariant: 8 bytes are always spare, so that a short payload can be copied as one word.
 */
abstract class Writer {
    static final int MAX_BYTES = 256 << 20;
    static final VarHandle INTS =
            MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);
    static final VarHandle LONGS =
            MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

    private static final int LONGEST_NUMBER = 10;

    private final long limit;
    private byte[] bytes = new byte[256];
    private int size;

    Writer(int limit) {
        this.limit = limit;
    }

    abstract void writeReference(Object value) throws Throwable;

    abstract void writeType(Class<?> type);

    /** Called when the limit is passed. It throws, or else the buffer starts again. */
    abstract void overflow();

    final byte[] bytes() {
        return bytes;
    }

    final int size() {
        return size;
    }

    final void clear() {
        size = 0;
    }

    private void reserve() {
        if (size > bytes.length - LONGEST_NUMBER - Long.BYTES) {
            grow();
        }
    }

    private void grow() {
        if (size > limit) {
            overflow();
            size = 0;
        } else {
            bytes = Arrays.copyOf(bytes,
                    (int) Math.min(2L * bytes.length, limit + LONGEST_NUMBER + Long.BYTES));
        }
    }

    final void writeBoolean(boolean value) {
        writeByte((byte) (value ? 1 : 0));
    }

    final void writeByte(byte value) {
        reserve();
        bytes[size++] = value;
    }

    final void writeBytes(byte[] values) {
        int done = 0;
        while (done < values.length) {
            reserve();
            int length = Math.min(values.length - done, bytes.length - Long.BYTES - size);
            System.arraycopy(values, done, bytes, size, length);
            size += length;
            done += length;
        }
    }

    /** Seven bits a byte, lowest first. */
    final void writeCount(long count) {
        reserve();
        if (count >>> 14 == 0) { // the usual ones take no loop, and no branch that is hard to guess
            int more = (int) -(count >>> 7) >>> 31;
            INTS.set(bytes, size, (int) count & 0x7f | more << 7 | (int) count >>> 7 << 8);
            size += 1 + more;
        } else {
            writeLongCount(count);
        }
    }

    private void writeLongCount(long count) {
        byte[] into = bytes;
        int at = size;
        long rest = count;
        while ((rest & ~0x7fL) != 0) {
            into[at++] = (byte) (rest | 0x80);
            rest >>>= 7;
        }
        into[at] = (byte) rest;
        size = at + 1;
    }

    final void writeChar(char value) {
        writeCount(value);
    }

    final void writeShort(short value) {
        writeLong(value);
    }

    final void writeInt(int value) {
        writeLong(value);
    }

    /** The sign goes in the lowest bit, so that small negative numbers are short too. */
    final void writeLong(long value) {
        writeCount(value << 1 ^ value >> 63);
    }

    final void writeFloat(float value) {
        reserve();
        INTS.set(bytes, size, Float.floatToRawIntBits(value));
        size += Float.BYTES;
    }

    final void writeDouble(double value) {
        reserve();
        LONGS.set(bytes, size, Double.doubleToRawLongBits(value));
        size += Double.BYTES;
    }

    /** As chars, since UTF-8 would lose a lone surrogate. */
    final void writeText(String text) {
        writeCount(text.length());
        for (int i = 0; i < text.length(); i++) {
            writeCount(text.charAt(i));
        }
    }

    final void writeEnum(Enum<?> value) {
        writeCount(value == null ? 0 : value.ordinal() + 1);
    }

    final void writeElements(Object[] elements, int count) throws Throwable {
        writeCount(count);
        for (int i = 0; i < count; i++) {
            writeReference(elements[i]);
        }
    }
}
