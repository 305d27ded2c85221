package cwarp;

import static cwarp.Arguments.path;
import static cwarp.Arguments.plain;
import static cwarp.Arguments.require;
import static cwarp.Arguments.requireCount;
import static cwarp.codec.Utf8.utf8;

import java.io.OutputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * One run of a model, from a program's own {@code main} or from a test.
 *
 * <pre>{@code
 * try (Simulation s = Simulation.of(new Ring()).param("nodes", 8).end(100).threads(2)) {
 *     long early = s.runUntil(10).entity(0, Node.class).seen;
 *     Result result = s.run();
 * }
 * }</pre>
 *
 * <p>The settings come first. Each throws {@link IllegalArgumentException} for a value out of range
 * and {@link IllegalStateException} once the run has begun. Callbacks come on the thread that is in
 * {@link #run} or {@link #runUntil}; what one throws ends the run, and leaves that method.
 *
 * <p>Any thread may call any method, but only one at a time may advance the run or read entities.
 * After {@link #close}, all else throws {@link IllegalStateException}.
 */
public final class Simulation implements AutoCloseable {
    private static final int MOST_LPS = 1024;
    private static final int MOST_SAVE_EVERY = 65_535;
    private static final int MOST_TRACE_STEPS = 10_000_000;
    private static final int MOST_STEPS = 2_000_000_000;

    private final Settings settings;
    private final Lifecycle lifecycle;

    /**
     * How far a run has got.
     *
     * @param time the virtual time committed so far
     * @param end the time at which it will end; infinite if unknown
     * @param seconds since the simulation began
     * @param events handled since then, and not rolled back
     * @param eventsRolledBack since then too
     */
    public record Progress(double time, double end, double seconds, long events,
            long eventsRolledBack) {
    }

    private Simulation(ModelSource source) {
        settings = new Settings(source);
        lifecycle = new Lifecycle(settings);
    }

    /**
     * {@return a sequential simulation of a model, not yet begun}
     *
     * @param model LP processes each get a copy, so for them its fields must be fit to be state
     */
    public static Simulation of(Model model) {
        return new Simulation(ModelSource.of(Objects.requireNonNull(model, "model")));
    }

    /**
     * {@return the same, where each process makes the model for itself}
     *
     * @param model a class with a constructor without arguments
     */
    public static Simulation of(Class<? extends Model> model) {
        return new Simulation(new ModelSource(Objects.requireNonNull(model, "model"), null));
    }

    /**
     * Sets a parameter, as {@code -p name=value} does. The last value for a name counts.
     *
     * @param name one that build asks for
     * @param value a number, text or path; its {@code toString} is used
     * @return this
     */
    public Simulation param(String name, Object value) {
        require(!plain(name, "name").isEmpty() && !name.contains("="),
                "a parameter's name can't be empty or have \"=\"", name);
        String param = name + "=" + plain(value, "value");
        return set(() -> settings.params.add(param));
    }

    /**
     * Sets the seed of the random streams.
     *
     * @param seed 1 by default
     * @return this
     */
    public Simulation seed(long seed) {
        return set(() -> {
            settings.seed = seed;
            settings.seeded = true;
        });
    }

    /**
     * Handles only the events before a time. By default a run lasts until its events run out.
     *
     * @param time not negative
     * @return this
     */
    public Simulation end(double time) {
        require(time >= 0, "end needs a time of at least 0", time);
        return set(() -> settings.end = time);
    }

    /**
     * Limits a chain of zero delays, beyond which it is taken for an endless loop.
     *
     * @param steps up to 2,000,000,000; 2,000,000 by default
     * @return this
     */
    public Simulation maxSteps(int steps) {
        requireCount("maxSteps", steps, MOST_STEPS);
        return set(() -> settings.maxSteps = steps);
    }

    /**
     * Runs on LPs that are threads of this JVM, in place of any earlier placement.
     *
     * @param count from 1 to 1,024
     * @return this
     */
    public Simulation threads(int count) {
        requireCount("threads", count, MOST_LPS);
        return set(() -> settings.place(0, count, false));
    }

    /**
     * Runs on LP processes, each a new JVM, in place of any earlier placement.
     *
     * @param count from 1 to 1,024
     * @return this
     */
    public Simulation lps(int count) {
        requireCount("lps", count, MOST_LPS);
        return set(() -> settings.place(count, 0, false));
    }

    /**
     * Runs LPs in one thread on a pretend network, in place of any earlier placement. The same
     * rollbacks then happen every time.
     *
     * @param lps from 1 to 1,024
     * @param networkSeed decides the network's delays
     * @return this
     */
    public Simulation simulated(int lps, long networkSeed) {
        requireCount("simulated", lps, MOST_LPS);
        return set(() -> {
            settings.place(lps, 0, true);
            settings.networkSeed = networkSeed;
        });
    }

    /**
     * Adds options for the JVMs of LP processes. They overrule the defaults.
     *
     * @param options such as {@code -Xmx4g}
     * @return this
     */
    public Simulation jvmOptions(String... options) {
        List<String> all = List.of(options);
        for (String option : all) {
            require(plain(option, "option").startsWith("-"), "a JVM option begins with -", option);
        }
        return set(() -> settings.jvmOptions.addAll(all));
    }

    /**
     * Chooses the protocol. By default a run with a placement uses Time Warp.
     *
     * @param name {@code sequential}, {@code timewarp}, {@code breathing}, {@code null-message},
     *     {@code time-buckets}, {@code colouring} or {@code auto}
     * @return this
     */
    public Simulation sync(String name) {
        return set(() -> settings.sync = utf8(plain(name, "name")));
    }

    /**
     * Limits Time Warp's uncommitted history, which is outside the Java heap.
     *
     * @param bytes over all LPs; automatic by default
     * @return this
     */
    public Simulation memory(long bytes) {
        require(bytes > 0, "memory needs at least 1 byte", bytes);
        return set(() -> settings.memory = bytes);
    }

    /**
     * Sets how often Time Warp saves an entity's state.
     *
     * @param events from 1 to 65,535; automatic by default
     * @return this
     */
    public Simulation saveEvery(int events) {
        requireCount("saveEvery", events, MOST_SAVE_EVERY);
        return set(() -> settings.saveEvery = events);
    }

    /**
     * Chooses where Time Warp keeps saved states.
     *
     * @param name {@code memory}, the default, or {@code lmdb}
     * @return this
     */
    public Simulation stateStack(String name) {
        return set(() -> settings.stateStack = utf8(plain(name, "name")));
    }

    /**
     * Chooses whether a saved state is whole, or only what has changed since the last.
     *
     * @param name {@code full}, the default, or {@code incremental}
     * @return this
     */
    public Simulation stateSaving(String name) {
        return set(() -> settings.stateSaving = utf8(plain(name, "name")));
    }

    /**
     * Chooses when Time Warp sends anti-messages.
     *
     * @param name {@code aggressive}, the default, or {@code lazy}
     * @return this
     */
    public Simulation cancellation(String name) {
        return set(() -> settings.cancellation = utf8(plain(name, "name")));
    }

    /**
     * Chooses the algorithm that computes GVT.
     *
     * @param name {@code samadi}, the default, or {@code mattern}
     * @return this
     */
    public Simulation gvt(String name) {
        return set(() -> settings.gvt = utf8(plain(name, "name")));
    }

    /**
     * Moves entities between LPs as load and traffic shift. The protocol {@code auto} always does.
     *
     * @return this
     */
    public Simulation rebalance() {
        return set(() -> settings.rebalance = true);
    }

    /**
     * Keeps the run's checkpoints and output in a folder, for {@link #resume}.
     *
     * @param folder new or empty
     * @return this
     */
    public Simulation dir(Path folder) {
        return useFolder(folder, false);
    }

    /**
     * Continues the run in a folder, which has its own parameters and seed. The model must be the
     * same; the placement and the end may differ. The output is what follows the checkpoint.
     *
     * @param folder one that was given to {@link #dir}
     * @return this
     */
    public Simulation resume(Path folder) {
        return useFolder(folder, true);
    }

    /**
     * Sets how often a run with a folder checkpoints.
     *
     * @param seconds above 0, or infinite for never; 30 by default
     * @return this
     */
    public Simulation checkpointEvery(double seconds) {
        require(seconds > 0, "checkpointEvery needs more than 0 seconds", seconds);
        return set(() -> settings.checkpointEvery = seconds);
    }

    /**
     * Takes orders from a {@link Control} or {@code cwarp ctl}, through the run's folder, which it
     * then needs. Orders wait while {@link #runUntil} has the run paused.
     *
     * @return this
     */
    public Simulation steerable() {
        return set(() -> settings.steerable = true);
    }

    /**
     * Makes the run {@link #steerable}, and has it wait for an order at its start.
     *
     * @return this
     */
    public Simulation startPaused() {
        return startPaused(0);
    }

    /**
     * The same, once the events before a time are handled.
     *
     * @param time finite and not negative
     * @return this
     */
    public Simulation startPaused(double time) {
        require(time >= 0 && Double.isFinite(time), "startPaused needs a finite time from 0", time);
        return set(() -> {
            settings.steerable = true;
            settings.startPaused = true;
            settings.startPausedAt = time;
        });
    }

    /**
     * Holds committed time to the clock.
     *
     * @param rate units of virtual time a second; 0, the default, is as fast as can be
     * @return this
     */
    public Simulation pace(double rate) {
        require(rate >= 0 && Double.isFinite(rate), "pace needs a finite rate from 0", rate);
        return set(() -> settings.pace = rate);
    }

    /**
     * Sets how far behind its {@link #pace} the run may fall without a warning.
     *
     * @param seconds above 0; 0.1 by default
     * @return this
     */
    public Simulation tolerance(double seconds) {
        require(seconds > 0, "tolerance needs more than 0 seconds", seconds);
        return set(() -> settings.tolerance = seconds);
    }

    /**
     * Records what each LP does, for {@code cwarp view}.
     *
     * @param file is replaced
     * @return this
     */
    public Simulation trace(Path file) {
        byte[] bytes = path(file, "trace");
        return set(() -> settings.trace = bytes);
    }

    /**
     * Sets the most steps that {@link #trace} records.
     *
     * @param steps from 1 to 10,000,000; 1,000,000 by default
     * @return this
     */
    public Simulation traceLimit(int steps) {
        requireCount("traceLimit", steps, MOST_TRACE_STEPS);
        return set(() -> settings.traceLimit = steps);
    }

    /**
     * Streams the output as it commits. Otherwise it is captured, and over 64 MiB fails the run.
     *
     * @param stream is flushed after each piece, and never closed
     * @return this
     */
    public Simulation outputTo(OutputStream stream) {
        Objects.requireNonNull(stream, "stream");
        return set(() -> settings.output = stream);
    }

    /**
     * Reports progress, about ten times a second.
     *
     * @param listener may close the simulation
     * @return this
     */
    public Simulation onProgress(Consumer<? super Progress> listener) {
        Objects.requireNonNull(listener, "listener");
        return set(() -> settings.progress = listener);
    }

    /**
     * Takes the warnings, which otherwise go to {@code System.err}.
     *
     * @param listener is given each one's text
     * @return this
     */
    public Simulation onWarning(Consumer<? super String> listener) {
        Objects.requireNonNull(listener, "listener");
        return set(() -> settings.warnings = listener);
    }

    /**
     * Runs to the end, from the start or from a pause. Nothing is then left that needs closing.
     *
     * @return the result, which a second call returns again
     * @throws SimulationException if the run is refused, fails, or is interrupted or closed
     */
    public Result run() {
        return lifecycle.advance(false, Double.POSITIVE_INFINITY).result();
    }

    /**
     * Handles the events before a time, and pauses. A run that ends sooner pauses before
     * {@code finish}, so an infinite time shows the last states.
     *
     * @param time not before {@link #time}
     * @return this
     * @throws SimulationException as for {@link #run}
     */
    public Simulation runUntil(double time) {
        require(time >= time(), "runUntil needs a time of at least " + time(), time);
        lifecycle.advance(false, Math.min(time, Double.MAX_VALUE));
        return this;
    }

    /**
     * Instead of running the model, searches it as {@code cwarp check} does for what a rollback
     * would change. Without an end it stops after a while by itself.
     *
     * @return how much was checked
     * @throws SimulationException with {@code MODEL_ERROR} and the findings, if there are any
     */
    public String check() {
        return lifecycle.advance(true, Double.POSITIVE_INFINITY).verdict();
    }

    /** {@return the virtual time of the last pause, or of the end; 0 before either} */
    public double time() {
        Run current = lifecycle.current();
        return current == null ? 0 : current.time();
    }

    /** {@return the output captured so far; empty if it is streamed} */
    public String output() {
        Run current = lifecycle.current();
        return current == null ? "" : current.output();
    }

    /**
     * {@return an entity as it is at this pause} Only read it, and only until the run goes on.
     *
     * @param <T> its class
     * @param id from 0
     * @param type its class, or one that it extends
     * @throws IllegalStateException unless {@link #runUntil} has paused the run
     */
    public <T> T entity(int id, Class<T> type) {
        Objects.requireNonNull(type, "type");
        Entity[] all = lifecycle.pausedEntities();
        require(id >= 0 && id < all.length, "entity needs an id below " + all.length, id);
        if (!type.isInstance(all[id])) {
            throw new IllegalArgumentException("entity " + id + " is a "
                    + all[id].getClass().getName() + ", not a " + type.getName());
        }
        return type.cast(all[id]);
    }

    /**
     * {@return the entities of a class in id order, on the same terms as {@link #entity}}
     *
     * @param <T> their class
     * @param type their class, or one that they extend
     */
    public <T> List<T> entities(Class<T> type) {
        Objects.requireNonNull(type, "type");
        return Stream.of(lifecycle.pausedEntities()).filter(type::isInstance).map(type::cast)
                .toList();
    }

    /**
     * Ends a run that isn't over, after a checkpoint if it has a folder, and waits until its
     * threads, processes and temporary files are gone. A second call does no harm.
     *
     * @throws SimulationException if that checkpoint fails, or a handler in this JVM doesn't return
     */
    @Override
    public void close() {
        lifecycle.close();
    }

    private Simulation useFolder(Path folder, boolean resuming) {
        byte[] bytes = path(folder, "folder");
        return set(() -> {
            settings.dir = bytes;
            settings.resuming = resuming;
        });
    }

    private Simulation set(Runnable change) {
        lifecycle.beforeStart(change);
        return this;
    }
}
