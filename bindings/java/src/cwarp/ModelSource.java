package cwarp;

import cwarp.codec.Decoder;
import cwarp.codec.Encoder;
import cwarp.codec.Schema;
import cwarp.codec.StateException;
import cwarp.codec.Types;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;

/** Where a simulation's model comes from, here and in other JVMs: an instance, or else a class. */
final class ModelSource {
    private static final Set<Model> IN_USE =
            Collections.synchronizedSet(Collections.newSetFromMap(new IdentityHashMap<>()));

    private final Class<? extends Model> type;
    private final Model instance;

    ModelSource(Class<? extends Model> type, Model instance) {
        this.type = type;
        this.instance = instance;
    }

    static ModelSource of(Model instance) {
        return new ModelSource(instance.getClass(), instance);
    }

    /** The inverse of {@link #encode}. */
    static ModelSource decode(Class<? extends Model> type, byte[] bytes) {
        if (bytes.length == 0) {
            return new ModelSource(type, null);
        }
        Thread.currentThread().setContextClassLoader(type.getClassLoader());
        Decoder decoder = new Decoder(schema());
        return new ModelSource(type, type.cast(decoder.decodeValue(decoder.take(bytes))));
    }

    /** A model's own schema would write the model as a mere reference. */
    private static Schema schema() {
        return new Schema(Entity.class, new StandIn(), List.of(), new Entity[0]);
    }

    private record StandIn() {
    }

    Class<? extends Model> type() {
        return type;
    }

    /** The same in every JVM, which the name of a lambda's class is not. */
    String name() {
        return type.isHidden() ? Types.nameOf(type.getNestHost()) : Types.nameOf(type);
    }

    Model get() {
        return instance != null ? instance : make(type);
    }

    static Model make(Class<? extends Model> type) {
        try {
            Constructor<? extends Model> constructor = type.getDeclaredConstructor();
            constructor.trySetAccessible();
            return constructor.newInstance();
        } catch (InvocationTargetException | ExceptionInInitializerError thrown) {
            throw new Builder.Refusal("in making the model: " + describeCause(thrown));
        } catch (ReflectiveOperationException e) {
            throw new Builder.Refusal("can't make the model " + type.getName()
                    + ": it needs a constructor without arguments that cwarp can reach: " + e);
        }
    }

    /** Leaves out the frames of the reflection that called the model. */
    private static String describeCause(Throwable wrapper) {
        Throwable thrown = wrapper.getCause() == null ? wrapper : wrapper.getCause();
        StackTraceElement[] frames = thrown.getStackTrace();
        int end = 0;
        while (end < frames.length
                && !frames[end].getClassName().equals(ModelSource.class.getName())) {
            end++;
        }
        while (end > 0 && "java.base".equals(frames[end - 1].getModuleName())) {
            end--;
        }
        thrown.setStackTrace(Arrays.copyOf(frames, end));
        return Traces.describe(thrown);
    }

    /** One that build has not touched, as another process would have; if there can be one. */
    Model copy() {
        try {
            return decode(type, encode()).get();
        } catch (Builder.Refusal unfit) {
            return get();
        }
    }

    /** Empty for a model that is made from its class. */
    byte[] encode() {
        if (instance == null) {
            return new byte[0];
        }
        if (type.isHidden()) {
            throw new Builder.Refusal("a lambda can't be sent to LP processes; make the model a "
                    + "class or a record, or use threads");
        }
        try {
            Thread.currentThread().setContextClassLoader(type.getClassLoader());
            Encoder encoder = new Encoder(schema());
            encoder.encodeValue(instance);
            return Arrays.copyOf(encoder.bytes(), encoder.size());
        } catch (StateException e) {
            throw new Builder.Refusal("the model can't be sent to LP processes: " + e.getMessage()
                    + "\nOr have each process make its own, with Simulation.of(" + name()
                    + ".class).");
        }
    }

    /** Build sets a model's fields, and would do so under the feet of another run's handlers. */
    void claim() {
        if (instance != null && hasVariables() && !IN_USE.add(instance)) {
            throw new IllegalStateException("this " + name() + " is in use by another simulation; "
                    + "close that, or give each a model of its own");
        }
    }

    void release() {
        IN_USE.remove(instance);
    }

    private boolean hasVariables() {
        for (Class<?> c = type; c != null; c = c.getSuperclass()) {
            for (Field field : c.getDeclaredFields()) {
                if ((field.getModifiers() & (Modifier.FINAL | Modifier.STATIC)) == 0) {
                    return true;
                }
            }
        }
        return false;
    }
}
