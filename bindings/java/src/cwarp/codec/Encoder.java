package cwarp.codec;

import java.util.function.Consumer;

/** Turns events and states into bytes. It is for one thread at a time, and not re-entrant. */
public final class Encoder {
    private final GraphWriter writer;

    /**
     * Makes an encoder.
     *
     * @param schema the model's
     */
    public Encoder(Schema schema) {
        writer = new GraphWriter(schema);
    }

    /**
     * Asks to hear of collections whose order a rollback or a resume may change.
     *
     * @param listener given the path, the hazard and what to use instead, each time; or null
     */
    public void onHazard(Consumer<String> listener) {
        writer.onHazard(listener);
    }

    /**
     * Encodes an event.
     *
     * @param event may be null
     * @throws StateException if something in it can't be sent
     */
    public void encodeValue(Object event) {
        try {
            writer.writeEvent(event);
        } catch (Throwable thrown) {
            throw Access.unchecked(thrown);
        }
    }

    /**
     * Encodes an entity's fields.
     *
     * @param entity one of the schema's
     * @throws StateException if something in them can't be state
     */
    public void encodeState(Object entity) {
        try {
            writer.writeState(entity);
        } catch (Throwable thrown) {
            throw Access.unchecked(thrown);
        }
    }

    /** {@return what was last encoded, followed by at least 8 spare bytes} */
    public byte[] bytes() {
        return writer.bytes();
    }

    /** {@return the length of what was last encoded} */
    public int size() {
        return writer.size();
    }
}
