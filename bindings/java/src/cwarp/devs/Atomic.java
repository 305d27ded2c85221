package cwarp.devs;

import cwarp.Draws;
import cwarp.Entity;
import cwarp.Output;
import cwarp.Statistic;
import java.util.Optional;
import java.util.function.Function;

/**
 * An atomic model of Parallel DEVS. Its ordinary fields are its state, as an {@link cwarp.Entity}'s
 * are. They must not lead to a model that another has added, so declare a nested subclass
 * {@code static}, and keep a {@link Port} or a {@link Ref} in place of the model.
 *
 * <p>In each step every imminent model gives its {@link #output}. Then each that is imminent or has
 * input makes one transition, and gives its {@link #timeAdvance}. An exception is a model error.
 */
public abstract class Atomic extends Component {
    /** The time advance of a model that waits for input. */
    public static final double INFINITY = Double.POSITIVE_INFINITY;

    private Stage stage;

    /** Creates a model, which joins a run through {@link Coupled#add} or {@link #add}. */
    protected Atomic() {
        super(false);
    }

    /** Called once before the first time advance. Unlike the constructor, it may draw numbers. */
    protected void start() {
    }

    /**
     * {@return the time until the next internal transition, from 0 to {@link #INFINITY}} It is
     * called once after each transition. If after input it is the last one less the elapsed time,
     * the internal transition stays exactly where it was, whatever the rounding.
     */
    protected abstract double timeAdvance();

    /**
     * Calls {@link #emit} for each message that precedes the internal transition. It only reads the
     * state.
     */
    protected void output() {
    }

    /** The transition when the time advance has passed. */
    protected void internal() {
    }

    /**
     * The transition when input comes before that.
     *
     * @param elapsed the time since the last transition
     * @param bag the input
     */
    protected void external(double elapsed, Bag bag) {
    }

    /**
     * The transition when both coincide: internal, then external with an elapsed time of 0.
     *
     * @param bag the input
     */
    protected void confluent(Bag bag) {
        internal();
        external(0, bag);
    }

    /**
     * {@return a span such that input at time t neither causes nor changes output before t + span}
     * The start counts as input, and so does a random draw. It is asked once, in build. A copy of
     * the model then runs ahead, and must use {@link #println} rather than {@code System.out}. A
     * broken promise is a model error. A dynamic run ignores it.
     */
    protected double lookahead() {
        return 0;
    }

    /**
     * {@return whether this state ends the run} It is asked after the start and each transition.
     * The run ends once the instant {@link #terminateDelay} later is complete.
     */
    protected boolean terminate() {
        return false;
    }

    /** {@return a constant} A run that can terminate has no more lookahead than this. */
    protected double terminateDelay() {
        return 0;
    }

    /** Called at the end of the run, unless the model was removed. It may print. */
    protected void finish() {
    }

    /**
     * Sends a message, in {@link #output}.
     *
     * @param <T> the payload
     * @param port one of this model's outputs
     * @param value copied at once for each receiver; may be null
     */
    protected final <T> void emit(Port<T> port, T value) {
        stage().emit(port, value);
    }

    /** {@return the virtual time} */
    protected final double now() {
        return stage().now();
    }

    /** {@return random numbers, until this call ends} An added model uses its creator's. */
    protected final Draws draws() {
        return stage().draws();
    }

    /**
     * Prints a line, once it is committed.
     *
     * @param line without its newline
     */
    protected final void println(String line) {
        recorder().ifPresent(host -> host.println(line));
    }

    /**
     * Prints to a file, with no newline added.
     *
     * @param file from {@link cwarp.Builder#outputParam}
     * @param text what to print
     */
    protected final void print(Output file, String text) {
        recorder().ifPresent(host -> host.print(file, text));
    }

    /**
     * Adds a sample to a statistic.
     *
     * @param statistic from {@link cwarp.Builder#statistic}
     * @param value finite
     */
    protected final void observe(Statistic statistic, double value) {
        recorder().ifPresent(host -> host.observe(statistic, value));
    }

    /**
     * Sets a level from now on. An added model shares its creator's.
     *
     * @param statistic from {@link cwarp.Builder#statistic}
     * @param value finite
     */
    protected final void level(Statistic statistic, double value) {
        recorder().ifPresent(host -> host.level(statistic, value));
    }

    /**
     * Adds a model beside this one, and starts it now. Like all changes of structure it is for the
     * transitions of a {@link Devs#dynamic} run, and holds from the next step.
     *
     * @param <M> its class
     * @param name the last part of its path
     * @param model a new one, atomic or coupled
     * @return the model
     */
    protected final <M extends Component> M add(String name, M model) {
        stage().structure("add").add(ref().name.parent(), name, model);
        return model;
    }

    /**
     * Removes a model with its couplings, if it is still there.
     *
     * @param model any, this one included
     */
    protected final void remove(Ref model) {
        stage().structure("remove").remove(model);
    }

    /**
     * Couples any model's output to any other's input, wherever they are in the tree.
     *
     * @param <T> what the receiver takes
     * @param from an output
     * @param to an input
     */
    protected final <T> void couple(Port<? extends T> from, Port<T> to) {
        stage().structure("couple").couple(from, to, null);
    }

    /**
     * The same, and translates each message on its way.
     *
     * @param <A> what is sent
     * @param <B> what the receiver takes
     * @param from an output
     * @param to an input
     * @param translate as for {@link Coupled#couple(Port, Port, Function)}; it is copied
     */
    protected final <A, B> void couple(Port<A> from, Port<B> to,
            Function<? super A, ? extends B> translate) {
        stage().structure("couple").couple(from, to, Connection.untyped(translate));
    }

    /**
     * Removes every connection between the atomic models behind two ports, if there is any.
     *
     * @param from an output
     * @param to an input
     */
    protected final void uncouple(Port<?> from, Port<?> to) {
        stage().structure("uncouple").uncouple(from, to);
    }

    private Stage stage() {
        if (stage == null) {
            throw new IllegalStateException("a model can't act before it has started; do this in "
                    + "start() or a transition");
        }
        return stage;
    }

    private Optional<Entity> recorder() {
        return Optional.ofNullable(stage().recorder());
    }

    // Static, so that they can't clash with a model's own methods.

    static void attach(Atomic model, Stage stage) {
        model.stage = stage;
    }

    static double lookaheadOf(Atomic model) {
        return checkedSpan(model, "lookahead", model.lookahead());
    }

    static double terminateDelayOf(Atomic model) {
        return checkedSpan(model, "terminateDelay", model.terminateDelay());
    }

    private static double checkedSpan(Atomic model, String what, double span) {
        if (!(span >= 0 && Double.isFinite(span))) {
            throw new Fault(model.ref(), "its " + what + " is " + Text.time(span)
                    + "; it must be finite and not negative");
        }
        return span;
    }
}
