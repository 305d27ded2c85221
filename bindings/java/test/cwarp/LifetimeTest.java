package cwarp;

import static cwarp.SimulationException.Status.BAD_INPUT;
import static cwarp.SimulationException.Status.FAILED;
import static cwarp.SimulationException.Status.INTERRUPTED;
import static cwarp.Trials.assertEnds;
import static cwarp.Trials.assertSameRun;
import static cwarp.Trials.assertSays;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import cwarp.Trials.Scripted;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.lang.ref.WeakReference;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.function.Executable;

/** Ending a run early, misusing one, and having many. */
@Timeout(120)
class LifetimeTest {
    private static Simulation endless() {
        return Simulation.of(new Ring()).outputTo(OutputStream.nullOutputStream());
    }

    @AfterEach
    void nothingIsLeft() {
        Trials.assertNothingRuns();
    }

    @Test
    void useAfterCloseThrows() {
        for (Simulation s : List.of(endless(), endless().threads(2).runUntil(3))) {
            s.close();
            s.close();
            for (Executable use : List.<Executable>of(s::run, s::check, s::output, s::time,
                    () -> s.runUntil(9), () -> s.seed(1), () -> s.entity(0, Entity.class))) {
                assertSays(IllegalStateException.class, "closed", use);
            }
        }
    }

    @Test
    void anotherThreadMayCloseARun() {
        CompletableFuture<Simulation.Progress> running = new CompletableFuture<>();
        Simulation simulation = endless().threads(2).onProgress(running::complete);
        CompletableFuture<Void> closing = running.thenRunAsync(() -> {
            try (simulation) {
                assertSays(IllegalStateException.class, "is running", simulation::run);
            }
        });
        assertEnds(INTERRUPTED, "interrupted", simulation::run);
        closing.join();
        assertTrue(running.join().seconds() > 0 && Double.isInfinite(running.join().end()));
    }

    @Test
    void anInterruptionEndsARunAndStaysSet() {
        Thread caller = Thread.currentThread();
        Simulation simulation = Trials.inHandler(e -> {
            if (e.now() == 2) {
                e.println("so far");
                caller.interrupt();
            }
            e.send(0, 1, null);
        });
        assertEquals("so far\n", assertEnds(INTERRUPTED, "interrupted", simulation::run).output());
        assertEnds(INTERRUPTED, "interrupted", endless()::run);
        assertTrue(Thread.interrupted());
        assertSays(IllegalStateException.class, "is over", simulation::run);
    }

    @Test
    void aCallbackThatThrowsEndsTheRunWithItsException() {
        Error boom = new AssertionError("boom");
        assertSame(boom, assertThrows(Error.class, endless().onProgress(progress -> {
            throw boom;
        })::run));
        assertSays(UncheckedIOException.class, "full", endless().outputTo(new OutputStream() {
            @Override
            public void write(int value) throws IOException {
                throw new IOException("full");
            }
        }).threads(2)::run);
    }

    @Test
    void aCallbackOrAHandlerMayCloseButNotReenter() {
        Simulation simulation = endless();
        simulation.onProgress(progress -> {
            assertSays(IllegalStateException.class, "is running", simulation::run);
            assertSays(IllegalStateException.class, "is running",
                    () -> simulation.entity(0, Entity.class));
            simulation.close();
        });
        assertEnds(INTERRUPTED, "interrupted", simulation::run);

        AtomicReference<Simulation> own = new AtomicReference<>();
        own.set(Simulation.of(b -> b.add(2, () -> new Scripted(e -> {
            e.send(e.id(), 1, null);
            if (e.id() == 1) {
                own.get().close();
            }
        }, (e, event) -> e.send(e.id(), 1, null)))).threads(2));
        assertEnds(INTERRUPTED, "interrupted", own.get()::run);
    }

    @Test
    void aHandlerMayRunASimulationOfItsOwn() {
        String inner = Simulation.of(new Ring()).end(5).run().fingerprint();
        assertEquals(inner + "\n", Trials.inHandler(e -> e.println(
                Simulation.of(new Ring()).end(5).run().fingerprint())).run().output());
    }

    @Test
    void closingGivesUpOnAHandlerThatNeverReturns() throws InterruptedException {
        assumeTrue(Trials.SOAK, "it waits out the grace period");
        CompletableFuture<Thread> stuck = new CompletableFuture<>();
        CompletableFuture<Void> release = new CompletableFuture<>();
        Thread caller = Thread.currentThread();
        assertEnds(FAILED, "endless loop", Trials.inHandler(e -> {
            stuck.complete(Thread.currentThread());
            caller.interrupt();
            release.join();
        })::run);
        assertTrue(Thread.interrupted());
        release.complete(null);
        stuck.join().join();
    }

    @Test
    void aSimulationThatIsDroppedEndsByItself() throws InterruptedException {
        AtomicReference<Thread> engine = new AtomicReference<>();
        Simulation.of(b -> {
            engine.set(Thread.currentThread());
            new Ring().build(b);
        }).runUntil(2);
        assertTrue(engine.get().isDaemon());
        while (engine.get().isAlive()) {
            System.gc();
            engine.get().join(20);
        }
    }

    @Test
    void aModelServesOneRunAtATimeAndAnEntityOneRunEver() {
        Ring ring = new Ring();
        try (Simulation first = Simulation.of(ring).end(9).runUntil(1)) {
            Simulation second = Simulation.of(ring).end(9);
            assertSays(IllegalStateException.class, "in use by another", second::run);
            assertSameRun(first.run(), second.run());
        }
        Entity entity = new Scripted(e -> { });
        Simulation.of(b -> b.add(entity)).run();
        assertEnds(BAD_INPUT, "added already", Simulation.of(b -> b.add(entity))::run);
    }

    /** Each waits in a handler for the other, so they can't have taken turns. */
    @Test
    void twoRunsAtOnceKeepTheirOutputApart() {
        PrintStream before = System.out;
        List<CompletableFuture<Void>> arrived =
                List.of(new CompletableFuture<>(), new CompletableFuture<>());
        List<CompletableFuture<Result>> results = new ArrayList<>();
        for (int me : new int[] {0, 1}) {
            results.add(CompletableFuture.supplyAsync(Trials.inHandler(e -> {
                arrived.get(me).complete(null);
                arrived.get(1 - me).join();
                System.out.print(me);
                e.send(0, 1, null);
            }).end(2001)::run, task -> new Thread(task).start()));
        }
        assertEquals("0".repeat(2000), results.get(0).join().output());
        assertEquals("1".repeat(2000), results.get(1).join().output());
        assertSame(before, System.out);
    }

    /** Every way of ending, each with a model that only a leaked reference could keep. */
    private static WeakReference<Model> runOnce(int round) {
        Model model = new Ring();
        try (Simulation simulation = Simulation.of(model).end(3)) {
            switch (round % 5) {
                case 0 -> simulation.run();
                case 1 -> simulation.threads(2).runUntil(1).run();
                case 2 -> simulation.simulated(2, round).runUntil(1);
                case 3 -> assertEnds(BAD_INPUT, "nodes", simulation.param("nodes", "x")::run);
                default -> simulation.threads(2).runUntil(1).entity(0, Entity.class);
            }
        }
        return new WeakReference<>(model);
    }

    @Test
    void runsInTurnLeakNothing() {
        List<WeakReference<Model>> models = new ArrayList<>();
        for (int round = 0; round < 5; round++) {
            runOnce(round);
        }
        int files = Trials.list(Path.of("/proc/self/fd")).size();
        for (int round = 0; round < (Trials.SOAK ? 3000 : 100); round++) {
            models.add(runOnce(round));
        }
        for (int tries = 0; tries < 20 && !models.isEmpty(); tries++) {
            System.gc();
            models.removeIf(model -> model.get() == null);
        }
        assertEquals(0, models.size());
        assertTrue(Trials.list(Path.of("/proc/self/fd")).size() <= files);
    }
}
