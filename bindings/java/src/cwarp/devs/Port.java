package cwarp.devs;

import java.lang.invoke.MethodType;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/**
 * A named input or output of a model. It may be kept and sent; compare it with {@code equals}.
 *
 * @param <T> its payload
 */
public final class Port<T> {
    final Class<?> type;
    final boolean isInput;
    final int index;
    final List<Inner> inner; // null on an atomic model
    private final Ref owner;
    private final String name;

    /** A coupling between a coupled model's port and a child's; the translation may be null. */
    record Inner(Port<?> port, Function<Object, Object> translation) {
    }

    Port(Ref owner, String name, Class<T> type, boolean isInput) {
        this.owner = owner;
        this.name = name;
        this.type = boxed(type);
        this.isInput = isInput;
        index = owner.ports.size();
        inner = owner.isAtomic() ? null : new ArrayList<>();
    }

    static Class<?> boxed(Class<?> type) {
        return type.isPrimitive() ? MethodType.methodType(type).wrap().returnType() : type;
    }

    /** {@return the model that has this port} */
    public Ref owner() {
        return owner;
    }

    /** {@return its name within that model} */
    public String name() {
        return name;
    }

    void checkPayload(Object value) {
        if (value != null && !type.isInstance(value)) {
            throw new Fault(this, "carries " + type.getSimpleName() + ", but was given a "
                    + value.getClass().getSimpleName());
        }
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof Port<?> port && index == port.index && owner.equals(port.owner);
    }

    @Override
    public int hashCode() {
        return index;
    }

    /** {@return the full path, such as {@code shop.till[2].in}} */
    @Override
    public String toString() {
        return owner + "." + name;
    }
}
