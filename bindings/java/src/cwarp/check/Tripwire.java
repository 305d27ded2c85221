package cwarp.check;

import cwarp.Entity;
import cwarp.codec.Schema;
import cwarp.codec.Types;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.nio.Buffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Notices, in an ordinary run, the commonest slip that a check finds: a handler's change to a
 * static or to the model. It looks twice in all, at those fields and the small objects in them.
 */
public final class Tripwire {
    private static final int MOST_ELEMENTS = 1000;

    private final List<Wire> wires = new ArrayList<>();

    /** With a null field, the contents are those of the fields themselves. */
    private record Wire(Field field, Contents contents) {
        int firstChange() {
            try {
                return contents.firstChange(0);
            } catch (RuntimeException unreadable) {
                return -1; // a thread of the model's may be using it; the run keeps its result
            }
        }
    }

    /**
     * Remembers how build left things.
     *
     * @param model the model
     * @param entities by id
     * @param schema theirs
     */
    public Tripwire(Object model, Entity[] entities, Schema schema) {
        // These classes have been initialised. To read another's statics would run its code.
        Set<Class<?>> types = new Subject(model, entities, schema).entityClasses();
        types.add(model.getClass());
        for (Class<?> type : types) {
            if (type.getProtectionDomain() == model.getClass().getProtectionDomain()) {
                watch(null, Classes.declared(type, true), schema);
            }
        }
        watch(model, Classes.declared(model.getClass(), false), schema);
    }

    private void watch(Object owner, List<Field> fields, Schema schema) {
        wires.add(new Wire(null, new Contents(owner, fields, false)));
        for (Field field : fields) {
            Object value = Contents.read(field, owner);
            try {
                // What the model holds and isn't a constant is some entity's state.
                if (!Contents.isValue(value) && (owner == null || schema.isConstant(value))
                        && isSmall(value)) {
                    wires.add(new Wire(field, new Contents(value, List.of(), true)));
                }
            } catch (RuntimeException unreadable) {
                continue; // such as a subList whose list has changed since
            }
        }
    }

    private static boolean isSmall(Object value) {
        if (value.getClass().isArray()) {
            return Array.getLength(value) <= MOST_ELEMENTS;
        }
        return Types.isJdk(value.getClass()) && MOST_ELEMENTS
                >= (value instanceof Collection<?> items ? items.size()
                        : value instanceof Map<?, ?> map ? map.size()
                        : value instanceof Buffer buffer ? buffer.capacity() : 0);
    }

    /** {@return a warning that names a field that has changed since, or null} */
    public String warning() {
        for (Wire wire : wires) {
            int slot = wire.firstChange();
            if (slot >= 0) {
                Field field = wire.field() != null ? wire.field() : wire.contents().field(slot);
                return "a handler changed `" + Classes.fieldName(field) + "`, which is no "
                        + "entity's state, so a parallel or resumed run may give other results; "
                        + "'cwarp check' shows where";
            }
        }
        return null;
    }
}
