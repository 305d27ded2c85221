package cwarp.codec;

import java.util.Arrays;
import java.util.List;

/** One build of a model, with its encoder and decoder. */
final class Rig {
    /** Stands for cwarp.Entity. */
    abstract static class Base {
        int id;
    }

    /** An entity that holds anything. */
    static final class Holder extends Base {
        Object held;

        Holder(Object held) {
            this.held = held;
        }
    }

    final Schema schema;
    final Encoder encoder;
    final Decoder decoder;

    Rig(Object model, List<Object> shared, Object... entities) {
        schema = new Schema(Base.class, model, shared, entities);
        encoder = new Encoder(schema);
        decoder = new Decoder(schema);
    }

    static Rig of(Object... entities) {
        return new Rig(new Object(), List.of(), entities);
    }

    byte[] encode(Object event) {
        encoder.encodeValue(event);
        return Arrays.copyOf(encoder.bytes(), encoder.size());
    }

    byte[] save(Object entity) {
        encoder.encodeState(entity);
        return Arrays.copyOf(encoder.bytes(), encoder.size());
    }

    Object decode(byte[] bytes) {
        return decoder.decodeValue(decoder.take(bytes));
    }

    void restore(Object entity, byte[] bytes) {
        decoder.decodeState(entity, decoder.take(bytes));
    }

    void rollBack(Object entity) {
        restore(entity, save(entity));
    }

    @SuppressWarnings("unchecked")
    <T> T copy(T event) {
        return (T) decode(encode(event));
    }
}
