package cwarp;

import static cwarp.codec.Utf8.text;
import static cwarp.codec.Utf8.utf8;

import cwarp.SimulationException.Status;
import cwarp.codec.StateException;
import cwarp.codec.Utf8;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.TimeUnit;

/**
 * The engine on a thread of its own, and its hand-offs with the thread that waits for it.
 *
 * <p>Invariant: the caller's callbacks run on the caller's thread, with no lock held, and no
 * pointer into the engine leaves the engine's threads. So whatever a caller does, it can't reach
 * freed memory or block the engine for good.
 */
final class Run {
    private static final int MOST_CAPTURED_MIB = 64;
    private static final int MOST_UNDELIVERED = 16;
    private static final long STACK_BYTES = 8 << 20; // as the engine's own threads have
    private static final long GRACE_SECONDS = 5;
    private static final long CHECKPOINT_GRACE_SECONDS = 60;
    private static final long POLL_MILLISECONDS = 20;

    private enum Stage { RUNNING, PAUSED, FETCHING, OVER }

    private final Settings settings;
    private final Thread engine = new Thread(null, this::drive, "cwarp", STACK_BYTES);
    private final Thread atExit = new Thread(this::endAtExit, "cwarp-exit");
    private final ByteArrayOutputStream captured = new ByteArrayOutputStream();
    private final Outcome outcome = new Outcome();
    private final List<Class<?>> callers;
    private volatile boolean cancelled;
    private volatile LpProcesses processes;
    private volatile World world;

    // Guarded by this.
    private final Queue<Runnable> deliveries = new ArrayDeque<>();
    private Stage stage = Stage.RUNNING;
    private double time;
    private double nextPause;
    private boolean fetched;
    private Throwable breakdown; // what ended the run on the Java side
    private boolean reported; // the caller has been told of a bad end
    private Result result;

    private Run(Settings settings) {
        this.settings = settings;
        callers = settings.onProcesses() ? LpClassPath.callers() : List.of();
    }

    static Run start(Settings settings) {
        NativeLibrary.load();
        Run run = new Run(settings);
        run.engine.setDaemon(true);
        settings.source.claim();
        try {
            run.hookExit(true);
            run.engine.start();
        } catch (OutOfMemoryError noThread) {
            run.tidy();
            throw noThread;
        }
        return run;
    }

    // ---- On the caller's thread ----

    synchronized void goOn(double pause) {
        if (stage == Stage.PAUSED) {
            nextPause = pause;
            enter(Stage.RUNNING);
        } else if (result == null || Double.isFinite(pause)) {
            throw new IllegalStateException("the run is over; make a new Simulation for another");
        }
    }

    /** Serves callbacks until the run pauses or ends, and throws unless all is well. */
    void await() {
        boolean interrupted = false;
        try {
            deliverAll();
        } catch (InterruptedException e) {
            interrupted = true;
            cancel();
        }
        try {
            if (cancelled || !isPaused()) {
                conclude();
            }
        } finally {
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    private void deliverAll() throws InterruptedException {
        for (Runnable delivery = nextDelivery(); delivery != null; delivery = nextDelivery()) {
            deliver(delivery);
        }
    }

    private synchronized Runnable nextDelivery() throws InterruptedException {
        if (Thread.interrupted()) {
            throw new InterruptedException();
        }
        while (deliveries.isEmpty() && isWorking() && !cancelled) {
            wait();
        }
        return takeDelivery();
    }

    private synchronized Runnable takeDelivery() {
        notifyAll();
        return deliveries.poll();
    }

    private void deliver(Runnable delivery) {
        boolean returned = false;
        try {
            delivery.run();
            returned = true;
        } finally {
            if (!returned) {
                cancel();
                awaitEnd();
            }
        }
    }

    private void conclude() {
        boolean ended = awaitEnd();
        for (Runnable delivery = takeDelivery(); delivery != null; delivery = takeDelivery()) {
            deliver(delivery);
        }
        synchronized (this) {
            if (result != null) {
                return;
            }
            SimulationException problem = problem(ended);
            if (problem != null) {
                reported = true;
                throw problem;
            }
            result = new Result(outcome, output());
            time = outcome.time;
        }
    }

    /** The one place where a status becomes an exception. Null if the run is done. */
    private synchronized SimulationException problem(boolean ended) {
        if (!ended) {
            return exception(Status.FAILED, "the run didn't end within " + graceSeconds()
                    + " seconds, and its thread is left behind; is a handler in an endless loop?");
        }
        if (breakdown != null) {
            return exception(breakdown instanceof Builder.Refusal
                    || breakdown instanceof StateException ? Status.BAD_INPUT : Status.FAILED,
                    breakdown instanceof Error ? breakdown.toString() : breakdown.getMessage());
        }
        if (cancelled && (settings.dir == null || outcome.status == 0)) {
            return exception(Status.INTERRUPTED, "interrupted"); // its LPs may have been killed
        }
        return outcome.status == 0 ? null
                : exception(Status.of(outcome.status), text(outcome.message));
    }

    private SimulationException exception(Status status, String message) {
        return new SimulationException(status, message, output(),
                breakdown instanceof Builder.Refusal ? null : breakdown);
    }

    Entity[] entities() {
        synchronized (this) {
            if (stage == Stage.PAUSED && settings.onProcesses() && !fetched) {
                enter(Stage.FETCHING);
            }
        }
        if (!isPaused()) {
            await();
        }
        return world.entities();
    }

    synchronized Result result() {
        return result;
    }

    String verdict() {
        return text(outcome.message);
    }

    // ---- On any thread ----

    synchronized boolean isPaused() {
        return stage == Stage.PAUSED;
    }

    synchronized double time() {
        return time;
    }

    String output() {
        return captured.toString(StandardCharsets.UTF_8);
    }

    synchronized void cancel() {
        if (stage != Stage.OVER) {
            cancelled = true;
            notifyAll();
        }
    }

    void close() {
        cancel();
        Context handling = Context.ofThisThread();
        if (Thread.currentThread() == engine || handling != null && handling.world() == world) {
            return; // the model is closing its own run, which can't end before it returns
        }
        synchronized (this) {
            if (reported || result != null) {
                return;
            }
        }
        SimulationException problem = problem(awaitEnd());
        if (problem != null && problem.status() == Status.FAILED) {
            synchronized (this) {
                reported = true;
            }
            throw problem;
        }
    }

    private void endAtExit() {
        cancel();
        awaitEnd();
    }

    private long graceSeconds() {
        return settings.dir == null ? GRACE_SECONDS : CHECKPOINT_GRACE_SECONDS;
    }

    /** Waits for a run that is over or cancelled. False if it is stuck in this JVM. */
    private boolean awaitEnd() {
        long began = System.nanoTime();
        long patience = settings.dir == null ? 0 : graceSeconds() - GRACE_SECONDS;
        boolean interrupted = false;
        long waited = 0;
        while (engine.isAlive() && waited < graceSeconds()) {
            if (cancelled && processes != null && waited >= patience) {
                processes.kill();
            }
            try {
                engine.join(POLL_MILLISECONDS);
            } catch (InterruptedException e) {
                interrupted = true;
            }
            waited = TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - began);
        }
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
        return !engine.isAlive();
    }

    private boolean isWorking() {
        return stage == Stage.RUNNING || stage == Stage.FETCHING;
    }

    private synchronized void enter(Stage next) {
        stage = next;
        notifyAll();
    }

    // ---- On the engine's threads ----

    private void drive() {
        try {
            if (settings.onProcesses()) {
                processes = new LpProcesses(settings, callers);
            }
            execute(this, settings, utf8(settings.source.name()), Utf8.list(settings.params),
                    processes == null ? null : Utf8.list(processes.command()), outcome);
        } catch (Throwable thrown) {
            breakDown(thrown);
        } finally {
            tidy();
        }
    }

    private void tidy() {
        try {
            if (settings.dir == null && outcome.dir != null) {
                LpProcesses.removeTree(Path.of(text(outcome.dir)));
            }
            if (processes != null) {
                processes.close();
            }
        } finally {
            settings.source.release();
            hookExit(false);
            enter(Stage.OVER);
        }
    }

    private void hookExit(boolean wanted) {
        try {
            if (wanted) {
                Runtime.getRuntime().addShutdownHook(atExit);
            } else {
                Runtime.getRuntime().removeShutdownHook(atExit);
            }
        } catch (IllegalStateException exiting) {
            return; // hooks no longer matter
        }
    }

    private synchronized void breakDown(Throwable thrown) {
        if (breakdown == null) {
            breakdown = thrown;
        }
        cancel();
    }

    /** Waits while the caller is behind, so that a slow stream holds the run back. */
    private synchronized void post(Runnable delivery) {
        while (deliveries.size() >= MOST_UNDELIVERED && !cancelled) {
            sleep();
        }
        deliveries.add(delivery);
        notifyAll();
    }

    private void sleep() {
        try {
            wait();
        } catch (InterruptedException e) {
            return; // a handler's doing; only cancel ends a run
        }
    }

    // ---- For native/simulation.c ----

    private static native void execute(Run run, Settings settings, byte[] name, byte[] params,
            byte[] lpCommand, Outcome outcome);

    /** Fills this JVM's entities from the checkpoint of a pause. False if that ends the run. */
    private static native boolean fetch(long pause);

    private World newWorld() {
        World fresh =
                new World(settings.checking ? settings.source::copy : settings.source::get, false);
        world = fresh;
        return fresh;
    }

    private boolean isCancelled() {
        return cancelled;
    }

    private synchronized boolean takeOutput(byte[] bytes) {
        if (settings.output != null) {
            post(() -> stream(bytes));
        } else if (captured.size() + (long) bytes.length <= MOST_CAPTURED_MIB << 20) {
            captured.writeBytes(bytes);
        } else {
            breakDown(new IOException("the output is more than the " + MOST_CAPTURED_MIB
                    + " MiB that can be captured; stream it with outputTo"));
            return false;
        }
        return true;
    }

    private void stream(byte[] bytes) {
        try {
            settings.output.write(bytes);
            settings.output.flush();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void takeWarning(byte[] text) {
        post(() -> settings.warnings.accept(text(text)));
    }

    private synchronized void takeProgress(double gvt, double end, double seconds, long events,
            long undone) {
        if (settings.progress != null && deliveries.size() < MOST_UNDELIVERED) {
            Simulation.Progress progress =
                    new Simulation.Progress(gvt, end, seconds, events, undone);
            post(() -> settings.progress.accept(progress));
        }
    }

    /** Returns the time of the next pause, or NaN to end the run. */
    private double pause(long pause, double reached) {
        synchronized (this) {
            time = reached;
            fetched = false;
        }
        while (standStill()) {
            if (!fetch(pause)) {
                return Double.NaN;
            }
        }
        synchronized (this) {
            return cancelled ? Double.NaN : nextPause;
        }
    }

    /** True if the caller wants the entities, rather than to go on or to end. */
    private synchronized boolean standStill() {
        enter(Stage.PAUSED);
        while (stage == Stage.PAUSED && !cancelled) {
            sleep();
        }
        fetched = stage == Stage.FETCHING && !cancelled;
        return fetched;
    }
}
