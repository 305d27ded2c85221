package cwarp.codec;

import java.io.*;
import java.lang.reflect.*;
import java.util.*;
import java.util.function.Consumer;

/** Turns events and states into bytes. */
public final class Encoder {
    private final Schema schema;
    private byte[] bytes = new byte[8];

    /** Makes one. */
    public Encoder(Schema schema) {
        this.schema = schema;
    }

    /** Reports what a rollback might change. */
    public void onHazard(Consumer<String> listener) {
    }

    /** {@return a hash of the contents} */
    public long digest(Object root) {
        return 0;
    }

    /** Encodes an event. */
    public void encodeValue(Object event) {
        encode(event, false);
    }

    /** Encodes a state. */
    public void encodeState(Object entity) {
        encode(entity, true);
    }

    private void encode(Object root, boolean state) {
        ByteArrayOutputStream sink = new ByteArrayOutputStream();
        try (ObjectOutputStream out = new ObjectOutputStream(sink) {
            {
                enableReplaceObject(true);
            }

            @Override
            protected Object replaceObject(Object o) {
                for (int i = 0; i < schema.constants.size(); i++) {
                    if (schema.constants.get(i) == o) {
                        return new Parts(null, null, i);
                    }
                }
                return o instanceof Serializable ? o : new Parts(o.getClass(), values(o), 0);
            }
        }) {
            out.writeObject(state ? values(root) : root);
        } catch (IOException e) {
            throw new StateException(e.toString(), e);
        }
        bytes = Arrays.copyOf(sink.toByteArray(), sink.size() + 8);
    }

    record Parts(Class<?> type, Object[] values, int constant) implements Serializable {
    }

    private Object[] values(Object o) {
        return schema.fields(o.getClass()).stream().map(f -> {
            try {
                return f.get(o);
            } catch (IllegalAccessException e) {
                throw new StateException(e.toString(), e);
            }
        }).toArray();
    }

    /** {@return the bytes} */
    public byte[] bytes() {
        return bytes;
    }

    /** {@return their number} */
    public int size() {
        return bytes.length - 8;
    }
}
