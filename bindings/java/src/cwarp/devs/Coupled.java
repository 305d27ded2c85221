package cwarp.devs;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;

/**
 * A model made of others. A coupling leads from a child's output to another child's input, from
 * this model's input to a child's, or from a child's output to this model's. Each delivers its own
 * copy of a message. Mistakes are reported when the run gets the model, and paths are known.
 */
public class Coupled extends Component {
    // Flattening takes them, so that a coupled model that is kept as state doesn't hold them.
    private transient List<Child> children = new ArrayList<>();
    private transient List<Coupling> couplings = new ArrayList<>();

    record Child(String name, Component model) {
    }

    /** Each end is a port or its name. */
    record Coupling(Object from, Object to, Function<Object, Object> translation) {
    }

    record Parts(List<Child> children, List<Coupling> couplings) {
    }

    /** Creates one without ports or children. */
    public Coupled() {
        super(true);
    }

    /**
     * {@return the model, now a child of this one}
     *
     * @param <M> its class
     * @param name unique among the children, and without a dot, such as {@code till[2]}
     * @param model a new one
     */
    public final <M extends Component> M add(String name, M model) {
        open().children.add(new Child(name, Objects.requireNonNull(model, "add needs a model")));
        return model;
    }

    /**
     * Couples two ports.
     *
     * @param <T> what the receiver takes
     * @param from where messages come from
     * @param to where they go
     */
    public final <T> void couple(Port<? extends T> from, Port<T> to) {
        keep(from, to, null);
    }

    /**
     * Couples two ports, and translates each message on its way.
     *
     * @param <A> what is sent
     * @param <B> what the receiver takes
     * @param from where messages come from
     * @param to where they go
     * @param translate changes nothing, not even its argument, and reads no model's state
     */
    public final <A, B> void couple(Port<A> from, Port<B> to,
            Function<? super A, ? extends B> translate) {
        keep(from, to, Connection.untyped(translate));
    }

    /**
     * Couples two ports by name: {@code "in"} is this model's, and {@code "till[2].in"} a child's.
     *
     * @param from where messages come from
     * @param to where they go
     */
    public final void couple(String from, String to) {
        keep(from, to, null);
    }

    private void keep(Object from, Object to, Function<Object, Object> translation) {
        open().couplings.add(new Coupling(from, to, translation));
    }

    private Coupled open() {
        if (children == null) {
            throw new Fault(ref(), "from here on, only an atomic model's transition can change the "
                    + "structure, with its own add, remove, couple and uncouple");
        }
        return this;
    }

    static Parts takeParts(Coupled model) {
        Parts parts = new Parts(model.open().children, model.couplings);
        model.children = null;
        model.couplings = null;
        return parts;
    }
}
