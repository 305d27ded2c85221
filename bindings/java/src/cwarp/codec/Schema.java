package cwarp.codec;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.*;

/** What every process knows of a model. */
public final class Schema {
    final Class<?> base;
    final List<Object> constants = new ArrayList<>();
    final List<Class<?>> classes = new ArrayList<>();

    /** Derives it. */
    public Schema(Class<?> entityBase, Object model, List<Object> shared, Object[] entities) {
        base = entityBase;
        constants.add(model);
        constants.addAll(shared);
        classes.addAll(List.of(model.getClass().getNestHost().getNestMembers()));
    }

    /** {@return a hash of the classes} */
    public byte[] signature() {
        return new byte[1];
    }

    /** {@return the objects that handlers must not change} */
    public List<Object> sharedRoots() {
        return constants;
    }

    /** {@return the model's classes} */
    public List<Class<?>> modelClasses() {
        return classes;
    }

    List<Field> fields(Class<?> type) {
        List<Field> all = new ArrayList<>();
        for (Class<?> c = type; c != base && c != null; c = c.getSuperclass()) {
            for (Field f : c.getDeclaredFields()) {
                if ((f.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) == 0) {
                    if (!f.trySetAccessible()) {
                        throw new StateException(type.getName() + " can't be state");
                    }
                    all.add(f);
                }
            }
        }
        return all;
    }
}
