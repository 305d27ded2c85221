package cwarp;

import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** What a {@link Simulation} is told before it runs. */
final class Settings {
    // native/simulation_fields.c reads these by name, into cw_options. Text is UTF-8.
    double end = Double.NaN;
    long seed = 1;
    int maxSteps;
    int lps;
    int threads;
    boolean simulated;
    long networkSeed;
    byte[] sync;
    long memory;
    int saveEvery;
    byte[] stateStack;
    byte[] stateSaving;
    byte[] cancellation;
    byte[] gvt;
    boolean rebalance;
    byte[] dir;
    boolean resuming;
    boolean checking;
    boolean temporaryDir;
    double checkpointEvery;
    double pauseAt;
    byte[] trace;
    int traceLimit;
    boolean steerable;
    boolean startPaused;
    double startPausedAt;
    double pace;
    double tolerance;

    final ModelSource source;
    final List<String> params = new ArrayList<>();
    final List<String> jvmOptions = new ArrayList<>();
    boolean seeded;
    OutputStream output;
    Consumer<? super Simulation.Progress> progress;
    Consumer<? super String> warnings = text -> System.err.println("cwarp: warning: " + text);

    Settings(ModelSource source) {
        this.source = source;
    }

    void place(int newLps, int newThreads, boolean pretend) {
        lps = newLps;
        threads = newThreads;
        simulated = pretend;
    }

    boolean onProcesses() {
        return lps > 0 && !simulated && !checking;
    }

    /** Checks the settings against each other, and fills in those that follow from the rest. */
    void fix(boolean isCheck, double firstPause) {
        if (resuming && (seeded || !params.isEmpty())) {
            throw new IllegalStateException("a resume has the run's own parameters and seed");
        }
        if (dir == null && Double.isFinite(checkpointEvery) && checkpointEvery > 0) {
            throw new IllegalStateException("checkpointEvery needs a folder; give one with dir");
        }
        if ((steerable || pace > 0) && isCheck) {
            throw new IllegalStateException("a check can't be steered or paced");
        }
        if (steerable && dir == null) {
            throw new IllegalStateException("steering needs a folder; give one with dir");
        }
        if (dir != null && isCheck) {
            throw new IllegalStateException("a check has no folder");
        }
        if (trace != null && isCheck) {
            throw new IllegalStateException("a check has no trace");
        }
        checking = isCheck;
        pauseAt = firstPause;
        if (dir == null) { // pauses and saved states may need one, but nobody will resume it
            temporaryDir = onProcesses() || stateStack != null;
            checkpointEvery = Double.POSITIVE_INFINITY;
        }
    }
}
