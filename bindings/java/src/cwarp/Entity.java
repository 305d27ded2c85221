package cwarp;

/**
 * A piece of a model. Its ordinary fields are its state, which the engine saves, rolls back and
 * checkpoints; {@code static} and {@code transient} fields are not.
 *
 * <p>The three handlers run forward only. An exception that leaves one is a model error, and so is
 * a wrong argument to a method here, though that returns harmlessly. An error vanishes if its event
 * is rolled back, and otherwise ends the run. All methods but {@link #id} and {@link #count} are
 * for this entity's own handlers, and throw {@link IllegalStateException} anywhere else.
 */
public abstract class Entity {
    // Private, so that a model in any package may use these names itself.
    private int id = -1;
    private Context context;

    /** Creates an entity, which joins a run through {@link Builder#add}. */
    protected Entity() {
    }

    /** Called once at time 0, on each entity in id order. */
    protected void start() {
    }

    /**
     * Handles one event.
     *
     * @param event a copy of what was sent, which the entity may keep or change
     */
    protected abstract void handle(Object event);

    /** Called once at the end, on each entity in id order. It may print, but not send. */
    protected void finish() {
    }

    /** {@return this entity's id; ids count from 0 in the order of adding} */
    public final int id() {
        if (id < 0) {
            throw new IllegalStateException("an entity has no id until Builder.add has it. Ask in "
                    + "start(), or give add a function of the index");
        }
        return id;
    }

    /** {@return the number of entities} */
    public final int count() {
        return context != null ? context.count() : active().count();
    }

    /** {@return the virtual time} */
    public final double now() {
        return active().now();
    }

    /**
     * {@return the id of the event's sender} In start and finish it is this entity's own, and for
     * an event from outside it is -1, to which nothing can be sent.
     */
    public final int sender() {
        return active().sender();
    }

    /** {@return whether the event is a command, a module's answer or a {@link NoAnswer}} */
    public final boolean isFromOutside() {
        return sender() < 0;
    }

    /**
     * Schedules an event. A delay too small to change the time counts as zero.
     *
     * @param to the receiver's id
     * @param delay not negative
     * @param event copied at once; anything that could be state, of up to 16 MiB, or null
     */
    public final void send(int to, double delay, Object event) {
        active().send(Exchange.SEND, to, delay, event);
    }

    /**
     * Schedules an event at an absolute time, since {@code now + (time - now)} need not equal it.
     *
     * @param to the receiver's id
     * @param time not before now
     * @param event as for {@link #send}
     */
    public final void sendAt(int to, double time, Object event) {
        active().send(Exchange.SEND_AT, to, time, event);
    }

    /**
     * Promises that nothing that this entity sends over a link from now on arrives before a time,
     * as when a line is transmitting. It lets more events run at once, and can only be extended.
     *
     * @param to the far end of a {@link Builder#link}
     * @param until an absolute time
     */
    public final void linkBusy(int to, double until) {
        active().linkBusy(to, until);
    }

    /**
     * Sends this entity an event that can be cancelled. A cancelled one leaves no trace in the run.
     *
     * @param delay not negative
     * @param event as for {@link #send}
     * @return the timer, which is never 0
     */
    public final long setTimer(double delay, Object event) {
        return active().setTimer(delay, event);
    }

    /**
     * Cancels one of this entity's timers.
     *
     * @param timer from {@link #setTimer}, or 0
     * @return false if the timer is 0, has fired or was cancelled
     */
    public final boolean cancelTimer(long timer) {
        return active().cancel(timer);
    }

    /**
     * Asks the external module that is attached to this entity, once this event commits. After the
     * delay an event brings its answer, and the run goes no further without one. If there is no
     * module, or it goes away, that event is a {@link NoAnswer}.
     *
     * @param delay above 0, and at least the {@link Builder#requestLookahead}
     * @param event as for {@link #send}, of up to 1 MiB; the module sees its class and fields
     */
    public final void request(double delay, Object event) {
        active().request(delay, event);
    }

    /**
     * Ends the run once the instant at now plus a delay is complete.
     *
     * @param delay at least the {@link Builder#stopLookahead}
     */
    public final void stopRun(double delay) {
        active().stop(delay);
    }

    /**
     * Prints a line in UTF-8. Output appears once, in event order, when it commits; so does what a
     * handler writes to {@code System.out}.
     *
     * @param line without its newline
     */
    public final void println(String line) {
        active().print(0, line + "\n");
    }

    /**
     * Prints to a file, with no newline added.
     *
     * @param file from {@link Builder#outputParam}
     * @param text what to print
     */
    public final void print(Output file, String text) {
        Context current = active();
        if (file.wanted()) {
            current.print(file.index(), String.valueOf(text));
        }
    }

    /**
     * Adds one sample to a statistic, such as a waiting time.
     *
     * @param statistic from {@link Builder#statistic}
     * @param value finite
     */
    public final void observe(Statistic statistic, double value) {
        active().tally(Exchange.OBSERVE, statistic, value);
    }

    /**
     * Sets this entity's level from now on, such as a queue's length. The mean is then over time.
     *
     * @param statistic from {@link Builder#statistic}
     * @param value finite
     */
    public final void level(Statistic statistic, double value) {
        active().tally(Exchange.LEVEL, statistic, value);
    }

    /** {@return a draw in [0, 1) from this entity's own stream} */
    public final double uniform() {
        return active().draws().nextUniform();
    }

    /**
     * {@return a whole number in [0, n)}
     *
     * @param n at least 1
     */
    public final int below(int n) {
        return (int) active().draws().nextBelow(n);
    }

    /**
     * {@return a draw from the exponential distribution}
     *
     * @param mean not the rate
     */
    public final double exponential(double mean) {
        return active().draws().nextExponential(mean);
    }

    /** {@return this entity's stream, with more distributions, until the handler returns} */
    public final Draws draws() {
        return active().draws();
    }

    private Context active() {
        Context current = context;
        if (current == null || !current.isHandling(id)) {
            throw misplaced(current);
        }
        return current;
    }

    private static IllegalStateException misplaced(Context own) {
        String remedy = Context.ofThisThread() != null
                ? "to act on another entity, send it an event"
                : own == null ? "in a constructor, leave it to start() or use Builder.draws()"
                : "another thread can't act for it, not even that of a parallel stream";
        return new IllegalStateException(
                "this is only for the entity's own start, handle and finish; " + remedy);
    }

    // Static, so that they can't clash with a model's own methods.

    /** False if it has been added before. */
    static boolean enrol(Entity entity, int id) {
        boolean fresh = entity.id < 0;
        if (fresh) {
            entity.id = id;
        }
        return fresh;
    }

    static void attach(Entity entity, Context context) {
        if (entity.context != context) { // a store would cost a GC barrier on every event
            entity.context = context;
        }
    }
}
