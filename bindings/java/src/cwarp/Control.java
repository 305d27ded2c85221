package cwarp;

import static cwarp.Arguments.path;
import static cwarp.Arguments.plain;
import static cwarp.Arguments.require;

import cwarp.Connection.Verb;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;

/**
 * Steers the run that owns a folder, as {@code cwarp ctl} does, whatever its model's language.
 *
 * <pre>{@code
 * try (Control run = Control.open(Path.of("results"))) {
 *     run.until(10);
 *     String level = run.query(7).fields().get("level");
 *     run.send(7, "Fill", "litres=2.5");
 *     run.go();
 * }
 * }</pre>
 *
 * <p>Each order waits for its answer, and throws {@link ControlException} if it is refused, if the
 * run has gone, or if the thread is interrupted, which it then stays. Calls from several threads
 * take turns, so a thread that waits in {@link #next} needs a control of its own. After {@link
 * #close}, all else throws {@link IllegalStateException}.
 */
public final class Control implements AutoCloseable {
    private static final long RETRY_NANOSECONDS = TimeUnit.MILLISECONDS.toNanos(10);

    private final Connection connection;

    /** What a run is doing. */
    public enum State {
        /** It goes on, perhaps at a pace. */
        RUNNING,
        /** It waits for an order. */
        PAUSED,
        /** It waits for a module's answer. */
        WAITING,
        /** It is over. */
        ENDED
    }

    /** What {@link #next} brings: a monitor's sight, a request, or the status at the run's end. */
    public interface News {
    }

    /**
     * How a run stands. Its counts are exact while it stands still.
     *
     * @param state what it is doing
     * @param time all before it is committed
     * @param end of the run; infinite if it has none
     * @param until the next pause; infinite if it has none
     * @param nextTime of the next event; infinite if it has none
     * @param model its name
     * @param sync the protocol
     * @param seconds since it began
     * @param events handled, and not rolled back
     * @param eventsRolledBack handled and then undone
     * @param rollbacks their number
     * @param checkpoints their number
     * @param commands the events from outside
     * @param lps each one's part
     * @param pace units of virtual time a second, or 0
     * @param lag seconds behind the pace
     * @param greatestLag so far
     * @param awaited the entity whose module has yet to answer, or -1
     * @param exitStatus once it has ended, that of the command
     * @param message why it ended early, or null
     * @param fingerprint once it has ended well; otherwise null
     */
    public record Status(State state, double time, double end, double until, double nextTime,
            String model, String sync, double seconds, long events, long eventsRolledBack,
            long rollbacks, long checkpoints, long commands, List<Lp> lps, double pace, double lag,
            double greatestLag, int awaited, int exitStatus, String message, String fingerprint)
            implements News {
    }

    /**
     * One LP's part in a run.
     *
     * @param entities how many it has
     * @param events that it has handled
     * @param eventsRolledBack that it has undone
     * @param nextTime of its next event; infinite if it has none
     * @param busySeconds not spent waiting for others
     */
    public record Lp(long entities, long events, long eventsRolledBack, double nextTime,
            double busySeconds) {
    }

    /**
     * An event, as text.
     *
     * @param type its class, or for a C model its kind
     * @param fields the values by name, in order
     */
    public record Event(String type, Map<String, String> fields) {
    }

    /**
     * An entity as committed: after an event, or else with all before the time done.
     *
     * @param entity its id
     * @param time virtual
     * @param fields the values by name, in order
     * @param type the entity's, in the answer to a query or a monitor; otherwise null
     * @param event for a monitor of events; otherwise null
     * @param sender of that; -1 if it is from outside, or there is none
     * @param skipped roughly how many were left out before this one, since they came too fast
     */
    public record Sight(int entity, double time, Map<String, String> fields, String type,
            Event event, int sender, long skipped) implements News {
    }

    /**
     * What an entity asks of its module.
     *
     * @param entity its id
     * @param number tells it from the entity's other requests
     * @param start when it asked
     * @param end when the answer will reach it
     * @param event what it asked
     */
    public record Request(int entity, long number, double start, double end, Event event)
            implements News {
    }

    /**
     * What a model consists of.
     *
     * @param entities how many it has
     * @param ranges their types, for the first 10,000 stretches of one type
     * @param payloads for a C model, the fields of each kind of event that it describes
     */
    public record Outline(int entities, List<Range> ranges, Map<Integer, List<String>> payloads) {
    }

    /**
     * Entities of one type, whose ids follow each other.
     *
     * @param type its name
     * @param first the least id
     * @param count how many
     */
    public record Range(String type, int first, int count) {
    }

    /**
     * A model's statistics so far.
     *
     * @param time they cover all before it
     * @param tallies by name, in the order that build declared them
     */
    public record Statistics(double time, Map<String, Result.Tally> tallies) {
    }

    private Control(Path dir) {
        connection = new Connection(path(dir, "folder"));
    }

    /**
     * {@return a control of a run that is going on}
     *
     * @param dir the run's folder
     * @throws ControlException if no run can be reached through it
     */
    public static Control open(Path dir) {
        return open(dir, Duration.ZERO);
    }

    /**
     * {@return the same for a run that may have yet to start}
     *
     * @param dir the run's folder
     * @param patience how long to keep trying
     */
    public static Control open(Path dir, Duration patience) {
        double seconds = seconds(patience);
        for (long began = System.nanoTime();; LockSupport.parkNanos(RETRY_NANOSECONDS)) {
            Control control = new Control(dir);
            try {
                control.status();
                return control;
            } catch (ControlException absent) {
                control.close();
                if (absent.status() == SimulationException.Status.INTERRUPTED
                        || (System.nanoTime() - began) / 1e9 >= seconds) {
                    throw absent;
                }
            }
        }
    }

    /** {@return how the run stands} */
    public Status status() {
        return steer(Verb.STATUS, Double.NaN, 0);
    }

    /** {@return the status, once the run stands still} */
    public Status pause() {
        return steer(Verb.PAUSE, Double.NaN, 0);
    }

    /** {@return the status, once the next instant is handled and the run has paused} */
    public Status step() {
        return step(1);
    }

    /**
     * {@return the same for several}
     *
     * @param instants at least 1
     */
    public Status step(long instants) {
        require(instants >= 1, "step needs a count of at least 1", instants);
        return steer(Verb.STEP, Double.NaN, instants);
    }

    /**
     * {@return the status, once all before a time is handled and the run has paused, or has ended}
     * A module can't answer while it waits here, so it needs a control of its own.
     *
     * @param time not yet committed
     */
    public Status until(double time) {
        return steer(Verb.UNTIL, finite(time), 0);
    }

    /** {@return the status, once the run goes on} */
    public Status go() {
        return steer(Verb.GO, Double.NaN, 0);
    }

    /** {@return the status, once the run has written a checkpoint that it keeps for good} */
    public Status checkpoint() {
        return steer(Verb.CHECKPOINT, Double.NaN, 0);
    }

    /** {@return the status, once the run has checkpointed and ended, as after Ctrl-C} */
    public Status stop() {
        return steer(Verb.STOP, Double.NaN, 0);
    }

    /**
     * {@return the status, with committed time held to the clock}
     *
     * @param rate units of virtual time a second; 0 is as fast as can be
     */
    public Status pace(double rate) {
        return setPace(rate, 0);
    }

    /**
     * {@return the same, with another tolerance}
     *
     * @param rate units of virtual time a second
     * @param tolerance the seconds of lag that bring a warning
     */
    public Status pace(double rate, double tolerance) {
        require(tolerance > 0, "the tolerance needs more than 0 seconds", tolerance);
        return setPace(rate, tolerance);
    }

    /** {@return the model's entities and their types} */
    public Outline describe() {
        return address(Verb.DESCRIBE, 0, false).only(Outline.class);
    }

    /** {@return the statistics of what is committed} */
    public Statistics statistics() {
        return address(Verb.STATISTICS, 0, false).only(Statistics.class);
    }

    /**
     * {@return an entity's committed fields}
     *
     * @param entity its id
     */
    public Sight query(int entity) {
        return address(Verb.QUERY, entity, false).only(Sight.class);
    }

    /**
     * {@return the same} From then on {@link #next} brings them whenever they change.
     *
     * @param entity its id
     */
    public Sight monitor(int entity) {
        return address(Verb.MONITOR, entity, false).only(Sight.class);
    }

    /**
     * {@return the same} From then on {@link #next} brings each event, with the fields after it.
     *
     * @param entity its id
     */
    public Sight monitorEvents(int entity) {
        return address(Verb.MONITOR, entity, true).only(Sight.class);
    }

    /**
     * Ends a monitor.
     *
     * @param entity its id
     */
    public void unmonitor(int entity) {
        address(Verb.UNMONITOR, entity, false);
    }

    /**
     * Sends an event from outside, as early as is safe. On return it is in the run's journal.
     *
     * @param entity the receiver's id
     * @param type the event's class, or for a C model its kind
     * @param fields each as "name=value"
     * @return the event's time
     */
    public double send(int entity, String type, String... fields) {
        return deliver(Verb.SEND, entity, Double.NaN, 0, type, fields);
    }

    /**
     * The same for a stated time.
     *
     * @param entity the receiver's id
     * @param time not yet committed; see {@link ControlException#earliest}
     * @param type as for {@link #send}
     * @param fields as for {@link #send}
     */
    public void sendAt(int entity, double time, String type, String... fields) {
        deliver(Verb.SEND, entity, finite(time), 0, type, fields);
    }

    /**
     * Makes this the module of an entity until it closes. {@link #next} brings the requests.
     *
     * @param entity its id
     */
    public void attach(int entity) {
        address(Verb.ATTACH, entity, false);
    }

    /**
     * Answers a request. If the answer is refused, the request stays open.
     *
     * @param request from {@link #next}
     * @param type as for {@link #send}
     * @param fields as for {@link #send}
     */
    public void answer(Request request, String type, String... fields) {
        deliver(Verb.ANSWER, request.entity(), Double.NaN, request.number(), type, fields);
    }

    /** {@return the next sight or request, or at the run's end its status} */
    public News next() {
        return connection.awaitNews(Double.POSITIVE_INFINITY).orElseThrow();
    }

    /**
     * {@return the same, unless none comes in time}
     *
     * @param patience how long to wait
     */
    public Optional<News> next(Duration patience) {
        return connection.awaitNews(seconds(patience));
    }

    /**
     * Hangs up, which ends its monitors and releases the entities that it is attached to. The run
     * goes on. Any thread may call it, and a call that is waiting then throws.
     */
    @Override
    public void close() {
        connection.close();
    }

    private Status steer(Verb verb, double time, long count) {
        return connection.ask(verb, 0, time, count, 0, 0, false, null, List.of())
                .only(Status.class);
    }

    private Status setPace(double rate, double tolerance) {
        return connection.ask(Verb.PACE, 0, Double.NaN, 0, rate, tolerance, false, null, List.of())
                .only(Status.class);
    }

    private Reply address(Verb verb, int entity, boolean events) {
        return connection.ask(verb, entity, Double.NaN, 0, 0, 0, events, null, List.of());
    }

    private double deliver(Verb verb, int entity, double time, long request, String type,
            String[] fields) {
        return connection.ask(verb, entity, time, request, 0, 0, false, plain(type, "type"),
                Stream.of(fields).map(field -> plain(field, "field")).toList()).time();
    }

    private static double finite(double time) {
        require(time >= 0 && Double.isFinite(time), "a time must be finite, and from 0", time);
        return time;
    }

    private static double seconds(Duration patience) {
        require(!patience.isNegative(), "the patience can't be negative", patience);
        return patience.getSeconds() + patience.getNano() / 1e9;
    }
}
