package cwarp.codec;

import cwarp.NoAnswer;

/** Turns bytes into events and states. It is for one thread at a time, and not re-entrant. */
public final class Decoder {
    private final GraphReader reader;

    /**
     * Makes a decoder.
     *
     * @param schema one with the signature of that which encoded the bytes
     */
    public Decoder(Schema schema) {
        reader = new GraphReader(schema);
    }

    /**
     * {@return where to put the bytes to decode, with at least 8 to spare}
     *
     * @param size how many there are
     */
    public byte[] buffer(int size) {
        return reader.buffer(size);
    }

    /**
     * {@return their number, once they are copied to the buffer}
     *
     * @param bytes to decode
     */
    public int take(byte[] bytes) {
        System.arraycopy(bytes, 0, buffer(bytes.length), 0, bytes.length);
        return bytes.length;
    }

    /**
     * {@return the event in the buffer}
     *
     * @param size its length, which is 0 only where a request got no answer
     */
    public Object decodeValue(int size) {
        try {
            return size == 0 ? new NoAnswer() : reader.readEvent(size);
        } catch (Throwable thrown) {
            throw unreadable(thrown);
        }
    }

    /**
     * Sets an entity's fields to the state in the buffer, and leaves its transient ones alone.
     *
     * @param entity of the class that was encoded
     * @param size the state's length
     */
    public void decodeState(Object entity, int size) {
        try {
            reader.readState(entity, size);
        } catch (Throwable thrown) {
            throw unreadable(thrown);
        }
    }

    private static StateException unreadable(Throwable thrown) {
        Throwable cause = thrown instanceof LinkageError ? thrown : Access.unchecked(thrown);
        return cause instanceof StateException known ? known : new StateException(
                "a saved state or event doesn't fit this model's classes: " + cause, cause);
    }
}
