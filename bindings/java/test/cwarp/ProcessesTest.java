package cwarp;

import static cwarp.SimulationException.Status.BAD_INPUT;
import static cwarp.SimulationException.Status.INTERRUPTED;
import static cwarp.SimulationException.Status.MODEL_ERROR;
import static cwarp.Trials.assertEnds;
import static cwarp.Trials.assertSameRun;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.io.OutputStream;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Runs whose LPs are JVMs of their own. */
@Timeout(120)
class ProcessesTest {
    @AfterEach
    void nothingIsLeft() {
        Trials.assertNothingRuns();
    }

    private static Simulation ring() {
        return Simulation.of(new Ring(0.5)).param("nodes", 6).seed(9).end(30);
    }

    @Test
    void aConfiguredModelRunsAndPauses() {
        Result whole = ring().run();
        assertNotEquals(whole.fingerprint(),
                Simulation.of(Ring.class).param("nodes", 6).seed(9).end(30).run().fingerprint());
        try (Simulation simulation = ring().lps(2)) {
            for (double time : new double[] {0, 4, 4, 17, 30}) {
                assertEquals(ring().end(time).run().output(),
                        SimulationTest.asIfEnded(simulation.runUntil(time)));
                assertEquals(2, ProcessHandle.current().children().count());
            }
            assertSameRun(whole, simulation.run());
        }
    }

    /** Each reading makes a context here, which has a direct buffer. */
    @Test
    void readingAtManyPausesKeepsNothing() {
        BufferPoolMXBean direct = ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class)
                .stream().filter(pool -> pool.getName().equals("direct")).findAny().orElseThrow();
        int pauses = 12;
        try (Simulation simulation = ring().lps(1)) {
            for (int time = 0; time < pauses; time++) {
                simulation.runUntil(time).entity(0, Entity.class);
            }
            for (int tries = 0; tries < 200 && direct.getCount() >= pauses; tries++) {
                System.gc();
            }
            assertTrue(direct.getCount() < pauses, direct.getCount() + " buffers stay");
        }
    }

    @Test
    void closingCheckpointsARunWithAFolder(@TempDir Path folder) throws IOException {
        Simulation simulation = ring().end(1e9).lps(1).dir(folder);
        double[] reached = new double[1];
        simulation.outputTo(OutputStream.nullOutputStream()).onProgress(progress -> {
            reached[0] = progress.time();
            if (reached[0] > 0) {
                simulation.close();
            }
        });
        assertEnds(INTERRUPTED, "interrupted at time", simulation::run);
        try (Simulation resumed = Simulation.of(new Ring(0.5)).resume(folder)) {
            double time = resumed.runUntil(0).time();
            assertTrue(time >= reached[0], time + " is before " + reached[0]);
            assertEquals(ring().end(time).run().output(),
                    Files.readString(folder.resolve("output.txt"))
                            + SimulationTest.asIfEnded(resumed));
        }
    }

    static final class Surroundings extends Entity implements Model {
        @Override
        public void build(Builder b) {
            b.add(new Surroundings());
        }

        @Override
        protected void start() {
            send(0, 2, null);
        }

        @Override
        protected void handle(Object event) {
            System.out.printf("%s %s %.1f%n", System.getProperty("trial.inherited"),
                    System.getProperty("trial.given"), now());
            throw new IllegalStateException("far away");
        }
    }

    @Test
    void anLpHasThisJvmsSurroundingsAndSendsBackItsStackTrace() {
        Locale before = Locale.getDefault(Locale.Category.FORMAT);
        System.setProperty("trial.inherited", "yes");
        Locale.setDefault(Locale.Category.FORMAT, Locale.GERMANY);
        try {
            SimulationException thrown = assertEnds(MODEL_ERROR,
                    "far away\n\tat cwarp.ProcessesTest$Surroundings.handle(ProcessesTest.java:",
                    Simulation.of(Surroundings.class).lps(1)
                            .jvmOptions("-Dtrial.given=too", "-XX:+UseParallelGC")::run);
            assertEquals("yes too 2,0\n", thrown.output());
        } finally {
            System.clearProperty("trial.inherited");
            Locale.setDefault(Locale.Category.FORMAT, before);
        }
    }

    record Stuck(String marker) implements Model {
        @Override
        public void build(Builder b) {
            b.add(new Trials.Scripted(e -> {
                Path.of(marker).toFile().mkdir();
                while (true) {
                    LockSupport.park();
                }
            }));
        }
    }

    @Test
    void anInterruptionEndsAStuckLpAndRemovesItsFolders(@TempDir Path folder) {
        Path marker = folder.resolve("stuck");
        List<Path> scratch = new ArrayList<>();
        Thread caller = Thread.currentThread();
        new Thread(() -> {
            while (!Files.exists(marker)) {
                LockSupport.parkNanos(5_000_000);
            }
            scratch.addAll(temporaryFolders());
            caller.interrupt();
        }).start();
        assertEnds(INTERRUPTED, "interrupted", Simulation.of(new Stuck(marker + "")).lps(1)::run);
        assertTrue(Thread.interrupted());
        assertEquals(2, scratch.size(), scratch.toString());
        scratch.forEach(path -> assertFalse(Files.exists(path), path.toString()));
    }

    /** The run's folder, which this process holds open, and the one that its LP was told of. */
    private static List<Path> temporaryFolders() {
        List<Path> folders = new ArrayList<>();
        for (Path file : Trials.list(Path.of("/proc/self/fd"))) {
            try {
                Path target = file.toRealPath();
                if (Files.exists(target.resolve("run.pb"))) {
                    folders.add(target);
                }
            } catch (IOException notAFile) {
                continue;
            }
        }
        ProcessHandle.current().children().forEach(child -> folders.add(Path.of(
                child.info().commandLine().orElseThrow().split("-Dcwarp.lp=| -X")[1])));
        return folders;
    }

    @Test
    void anLpThatDiesIsReplaced() {
        try (Simulation simulation = ring().lps(1).runUntil(1)) {
            ProcessHandle.current().children().forEach(ProcessHandle::destroyForcibly);
            Result result = simulation.run();
            assertSameRun(ring().run(), result);
            assertEquals(1, result.restarts());
        }
    }

    record Quitting() implements Model {
        @Override
        public void build(Builder b) {
            b.add(new Trials.Scripted(e -> e.send(0, 1, null), (e, event) -> {
                e.println("leaving");
                System.exit(7);
            }));
        }
    }

    @Test
    void aHandlerThatEndsItsLpIsAModelError() {
        Simulation simulation = Simulation.of(new Quitting()).lps(1).sync("sequential");
        assertEquals("leaving\n",
                assertEnds(MODEL_ERROR, "at time 1: called exit(7)", simulation::run).output());
    }

    record Wired(Thread worker) implements Model {
        @Override
        public void build(Builder b) {
            new Ring().build(b);
        }
    }

    @Test
    void aModelThatCannotTravelIsRefused() {
        assertEnds(BAD_INPUT, "a lambda can't be sent", Simulation.of(b -> { }).lps(2)::run);
        Wired wired = new Wired(Thread.currentThread());
        assertEnds(BAD_INPUT, "Wired.worker", Simulation.of(wired).end(1).lps(2)::run);
        assertEquals(8, Simulation.of(wired).end(1).threads(2).run().entities());
    }
}
