package cwarp.devs;

import java.util.ArrayList;
import java.util.List;

/**
 * A model's identity, which other models may keep and send. It doesn't depend on placement. Compare
 * it with {@code equals}, and hash it only once the run has the model.
 */
public final class Ref {
    static final int NO_HOST = -1;

    final List<Port<?>> ports = new ArrayList<>();
    final List<Ref> children; // null for an atomic model
    Name name; // null until the run has the model
    int host = NO_HOST; // and so it stays for a coupled model from build
    long serial;

    Ref(boolean coupled) {
        children = coupled ? new ArrayList<>() : null;
    }

    /**
     * {@return the model's port of that name}
     *
     * @param <T> its payload
     * @param port its name
     * @param type as it was declared
     */
    @SuppressWarnings("unchecked")
    public <T> Port<T> port(String port, Class<T> type) {
        Port<?> found = port(port);
        if (found.type != Port.boxed(type)) {
            throw new Fault(found, "carries " + found.type.getSimpleName() + ", not "
                    + type.getSimpleName());
        }
        return (Port<T>) found;
    }

    Port<?> port(String wanted) {
        for (Port<?> port : ports) {
            if (port.name().equals(wanted)) {
                return port;
            }
        }
        throw new Fault(this + "." + wanted, "there is no such port; the model has "
                + (ports.isEmpty() ? "none" : ports.stream().map(Port::name).toList()));
    }

    boolean isAtomic() {
        return children == null;
    }

    /** Itself, or all the atomic models beneath it. */
    List<Ref> atomics() {
        List<Ref> all = new ArrayList<>(List.of(this));
        for (int i = 0; i < all.size(); i++) {
            if (!all.get(i).isAtomic()) {
                all.addAll(all.get(i).children);
            }
        }
        all.removeIf(ref -> !ref.isAtomic());
        return all;
    }

    @Override
    public boolean equals(Object other) {
        return other == this || other instanceof Ref ref && name != null && ref.name != null
                && host == ref.host && serial == ref.serial;
    }

    @Override
    public int hashCode() {
        return 65599 * host + Long.hashCode(serial);
    }

    /** {@return the full path, such as {@code shop.till[2]}} */
    @Override
    public String toString() {
        return name == null ? "(not added)" : name.toString();
    }
}
