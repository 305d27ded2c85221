package cwarp.devs;

/** What {@link Atomic} and {@link Coupled} models have in common: ports and an identity. */
public abstract class Component {
    private final Ref ref;

    Component(boolean coupled) {
        ref = new Ref(coupled);
    }

    /**
     * {@return a new input port} Declare ports before the run has the model.
     *
     * @param <T> its payload
     * @param name unique among this model's ports
     * @param type any class that can be an event, or {@code Void.class}
     */
    public final <T> Port<T> inPort(String name, Class<T> type) {
        return declare(new Port<>(ref, name, type, true));
    }

    /**
     * {@return a new output port}
     *
     * @param <T> its payload
     * @param name unique among this model's ports
     * @param type as for {@link #inPort}
     */
    public final <T> Port<T> outPort(String name, Class<T> type) {
        return declare(new Port<>(ref, name, type, false));
    }

    private <T> Port<T> declare(Port<T> port) {
        if (ref.name != null) {
            throw new Fault(port, "a model gets no more ports once the run has it");
        }
        ref.ports.add(port);
        return port;
    }

    /** {@return this model's identity, whose text is its full path once the run has it} */
    public final Ref ref() {
        return ref;
    }
}
