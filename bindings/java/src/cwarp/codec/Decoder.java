package cwarp.codec;

import java.io.*;
import java.lang.reflect.*;
import java.util.*;

/** Turns bytes into events and states. */
public final class Decoder {
    private final Schema schema;
    private byte[] bytes = new byte[8];

    /** Makes one. */
    public Decoder(Schema schema) {
        this.schema = schema;
    }

    /** {@return room for the bytes} */
    public byte[] buffer(int size) {
        return bytes = new byte[size + 8];
    }

    /** {@return the event} */
    public Object decodeValue(int size) {
        try (ObjectInputStream in = new ObjectInputStream(new ByteArrayInputStream(bytes)) {
            {
                enableResolveObject(true);
            }

            @Override
            protected Class<?> resolveClass(ObjectStreamClass d) throws ClassNotFoundException {
                return Class.forName(d.getName(), false,
                        schema.constants.get(0).getClass().getClassLoader());
            }

            @Override
            protected Object resolveObject(Object o) {
                try {
                    return o instanceof Encoder.Parts p ? make(p) : o;
                } catch (ReflectiveOperationException e) {
                    throw new StateException(e.toString(), e);
                }
            }
        }) {
            return in.readObject();
        } catch (IOException | ClassNotFoundException e) {
            throw new StateException(e.toString(), e);
        }
    }

    private Object make(Encoder.Parts p) throws ReflectiveOperationException {
        if (p.type() == null) {
            return schema.constants.get(p.constant());
        }
        if (p.type().isRecord()) {
            Constructor<?> c = p.type().getDeclaredConstructor(Arrays.stream(p.type()
                    .getRecordComponents()).map(RecordComponent::getType).toArray(Class<?>[]::new));
            c.setAccessible(true);
            return c.newInstance(p.values());
        }
        Object factory = Class.forName("sun.reflect.ReflectionFactory")
                .getMethod("getReflectionFactory").invoke(null);
        Object o = ((Constructor<?>) factory.getClass()
                .getMethod("newConstructorForSerialization", Class.class, Constructor.class)
                .invoke(factory, p.type(), Object.class.getConstructor())).newInstance();
        fill(o, p.values());
        return o;
    }

    private void fill(Object o, Object[] values) {
        int i = 0;
        for (Field f : schema.fields(o.getClass())) {
            try {
                f.set(o, values[i++]);
            } catch (IllegalAccessException e) {
                throw new StateException(e.toString(), e);
            }
        }
    }

    /** Restores an entity in place. */
    public void decodeState(Object entity, int size) {
        fill(entity, (Object[]) decodeValue(size));
    }
}
