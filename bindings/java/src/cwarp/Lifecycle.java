package cwarp;

import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.util.function.Supplier;

/**
 * The stage that a {@link Simulation} is at: being set up, begun, or closed.
 *
 * <p>Invariant: one thread at a time advances the run or reads it, and any thread may close it. The
 * run doesn't refer to this, so one that its owner drops is cancelled.
 */
final class Lifecycle {
    private static final Cleaner CLEANER = Cleaner.create();

    private final Settings settings;
    private Run run;
    private Cleaner.Cleanable cleanable;
    private boolean busy;
    private boolean closed;

    Lifecycle(Settings settings) {
        this.settings = settings;
    }

    /** Null until it begins. */
    synchronized Run current() {
        if (closed) {
            throw new IllegalStateException("the simulation is closed");
        }
        return run;
    }

    synchronized void beforeStart(Runnable change) {
        if (current() != null) {
            throw new IllegalStateException("the run has begun, so its settings are fixed");
        }
        change.run();
    }

    /** Returns once the run, or the check, has paused or ended well. */
    Run advance(boolean checking, double pause) {
        return exclusively(() -> {
            Run current = setGoing(checking, pause);
            current.await();
            return current;
        });
    }

    private synchronized Run setGoing(boolean checking, double pause) {
        if (current() == null) {
            settings.fix(checking, pause);
            run = Run.start(settings);
            cleanable = CLEANER.register(this, run::cancel);
        } else if (checking != settings.checking) {
            throw new IllegalStateException("a Simulation is for one run or one check");
        } else {
            run.goOn(pause);
        }
        return run;
    }

    Entity[] pausedEntities() {
        return exclusively(() -> {
            Run current = current();
            if (current == null || !current.isPaused()) {
                throw new IllegalStateException("entities can be read only after runUntil; for "
                        + "their last states, call runUntil(Double.POSITIVE_INFINITY) before run");
            }
            return current.entities();
        });
    }

    void close() {
        Run current;
        synchronized (this) {
            closed = true;
            current = run;
        }
        if (current != null) {
            cleanable.clean();
            current.close();
        }
    }

    private <T> T exclusively(Supplier<T> action) {
        synchronized (this) {
            current();
            if (busy) {
                throw new IllegalStateException("the simulation is running; wait until run or "
                        + "runUntil has returned");
            }
            busy = true;
        }
        try {
            return action.get();
        } finally {
            synchronized (this) {
                busy = false;
            }
            Reference.reachabilityFence(this); // or the cleaner might end a run that is awaited
        }
    }
}
