package cwarp;

import static cwarp.SimulationException.Status.BAD_INPUT;
import static cwarp.SimulationException.Status.FAILED;
import static cwarp.SimulationException.Status.MODEL_ERROR;
import static cwarp.Trials.assertEnds;
import static cwarp.Trials.assertSameRun;
import static cwarp.Trials.assertSays;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import cwarp.Trials.Scripted;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Settings, results and pauses, in this JVM. */
@Timeout(60)
class SimulationTest {
    private static final List<UnaryOperator<Simulation>> PLACEMENTS =
            List.of(s -> s, s -> s.threads(2), s -> s.simulated(3, 7));

    private static Simulation ring() {
        return Simulation.of(new Ring()).end(60);
    }

    @Test
    void theResultSummarisesTheRun() {
        Simulation simulation = ring().param("nodes", 5).seed(3);
        Result result = simulation.run();
        long seen = result.output().lines().filter(line -> line.contains(" saw "))
                .mapToLong(line -> Long.parseLong(line.split(" ")[2])).sum();
        assertTrue(seen > 200);
        assertEquals(List.of(seen, seen),
                List.of(result.events(), result.statistic("hops").count()));
        assertEquals(List.of(5, 3L, 60.0, Result.Ending.REACHED_END, "sequential", 1, 0L),
                List.of(result.entities(), result.seed(), result.time(), result.ending(),
                        result.sync(), result.lps(), result.rollbacks()));
        assertTrue(result.fingerprint().matches("[0-9a-f]{16}") && result.seconds() > 0);
        assertNotEquals(result.fingerprint(), ring().param("nodes", 5).seed(4).run().fingerprint());
        assertSays(IllegalArgumentException.class, "it has [hops]", () -> result.statistic("hop"));
        assertSame(result, simulation.run());
        assertEquals(60, simulation.time());
    }

    @Test
    void aTraceHasTheFieldsAndLeavesTheResultAlone(@TempDir Path folder) throws IOException {
        Path file = folder.resolve("ring.trace");
        List<String> warnings = new ArrayList<>();
        assertSameRun(ring().run(),
                ring().threads(2).trace(file).traceLimit(50).onWarning(warnings::add).run());
        String bytes = new String(Files.readAllBytes(file), UTF_8);
        assertTrue(bytes.startsWith("cwarp trace\n") && bytes.contains("event=Token("));
        assertTrue(warnings.get(0).contains("only the first 50 steps"));
    }

    @Test
    void everyPlacementAndTuningGivesOneResult() {
        Result expected = ring().run();
        assertSameRun(expected, Simulation.of(Ring.class).end(60).threads(3).run());
        assertSameRun(expected, ring().threads(1).sync("sequential").run());
        assertSameRun(expected, ring().simulated(2, 1).stateStack("lmdb").memory(1 << 20).run());
        Result undone = ring().simulated(3, 1).saveEvery(4).run();
        assertSameRun(expected, undone);
        assertEquals(List.of("timewarp", 3), List.of(undone.sync(), undone.lps()));
        assertTrue(undone.rollbacks() > 0 && undone.eventsRolledBack() >= undone.rollbacks()
                && undone.antiMessages() > 0 && undone.gvtRounds() > 0);
    }

    @Test
    void aPauseShowsWhatARunThatEndsThereWould() {
        Result whole = ring().run();
        for (UnaryOperator<Simulation> placement : PLACEMENTS) {
            try (Simulation simulation = placement.apply(ring())) {
                for (double time : new double[] {0, 7.5, 7.5, 31, 1000, Double.POSITIVE_INFINITY}) {
                    simulation.runUntil(time);
                    assertEquals(Math.min(time, 60), simulation.time());
                    assertEquals(ring().end(simulation.time()).run().output(),
                            asIfEnded(simulation));
                }
                assertSameRun(whole, simulation.run());
            }
        }
    }

    static String asIfEnded(Simulation simulation) {
        StringBuilder text = new StringBuilder(simulation.output());
        for (Ring.Node node : simulation.entities(Ring.Node.class)) {
            text.append(node.id() + " saw " + node.seen + "\n");
        }
        return text.toString();
    }

    @Test
    void aRunWithoutAnEndPausesAfterItsLastEvent() {
        try (Simulation simulation = Trials.inHandler(e -> e.number = 42)) {
            assertEquals(0, simulation.runUntil(1).entity(0, Scripted.class).number);
            simulation.runUntil(Double.POSITIVE_INFINITY);
            assertEquals(42, simulation.entity(0, Scripted.class).number);
            assertEquals(Result.Ending.OUT_OF_EVENTS, simulation.run().ending());
            assertEquals(1, simulation.time());
        }
    }

    @Test
    void wrongCallsAroundAPauseLeaveTheRunAsItWas() {
        try (Simulation s = ring()) {
            assertSays(IllegalStateException.class, "runUntil", () -> s.entity(0, Entity.class));
            s.runUntil(5);
            assertSays(IllegalArgumentException.class, "below 8", () -> s.entity(8, Entity.class));
            assertSays(IllegalArgumentException.class, "-1", () -> s.entity(-1, Entity.class));
            assertSays(IllegalArgumentException.class, "Ring$Node",
                    () -> s.entity(0, String.class));
            assertSays(IllegalArgumentException.class, "at least 5", () -> s.runUntil(4));
            assertSays(IllegalArgumentException.class, "NaN", () -> s.runUntil(Double.NaN));
            assertSays(IllegalStateException.class, "has begun", () -> s.seed(2));
            assertSays(IllegalStateException.class, "one run or one check", s::check);
            assertSays(IllegalStateException.class, "own start",
                    () -> s.entity(0, Entity.class).send(0, 1, null));
            assertEquals(List.of(), s.entities(String.class));
            assertSameRun(ring().run(), s.run());
            assertSays(IllegalStateException.class, "is over", () -> s.runUntil(70));
            assertSays(IllegalStateException.class, "runUntil", () -> s.entity(0, Entity.class));
        }
    }

    @Test
    void aClosedRunResumesFromItsFolder(@TempDir Path folder) throws IOException {
        Result whole = ring().seed(5).run();
        String first;
        try (Simulation simulation = ring().seed(5).dir(folder).checkpointEvery(1e6).threads(2)) {
            first = simulation.runUntil(25).output();
            assertEnds(BAD_INPUT, "in use", ring().resume(folder)::run);
        }
        assertEnds(BAD_INPUT, "already holds", ring().dir(folder)::run);
        assertEnds(BAD_INPUT, "has changed", Trials.inHandler(e -> { }).resume(folder)::run);
        try (Simulation simulation = Simulation.of(new Ring()).resume(folder).simulated(3, 1)) {
            assertEquals(25, simulation.runUntil(3).time());
            assertEquals(ring().seed(5).end(25).run().output(), first + asIfEnded(simulation));
            Result rest = simulation.run();
            assertEquals(whole.output(), first + rest.output());
            assertEquals(whole.fingerprint(), rest.fingerprint());
            assertEquals(List.of(1L, 2L), List.of(rest.restarts(), rest.checkpoints()));
        }
        assertEquals(whole.output(), Files.readString(folder.resolve("output.txt")));
    }

    @Test
    void outputAndWarningsReachTheCallersThread() {
        ByteArrayOutputStream stream = new ByteArrayOutputStream();
        assertEquals("", ring().threads(2).outputTo(stream).run().output());
        assertEquals(ring().run().output(), stream.toString(UTF_8));
        List<Object> heard = new ArrayList<>();
        Simulation.of(b -> {
            b.warn("odd \u00e9");
            b.add(new Scripted(e -> { }));
        }).onWarning(text -> heard.addAll(List.of(text, Thread.currentThread()))).run();
        assertEquals(List.of("odd \u00e9", Thread.currentThread()), heard);
    }

    @Test
    void tooMuchOutputToCaptureFailsTheRun() {
        String line = "x".repeat((1 << 20) - 1);
        SimulationException thrown = assertEnds(FAILED, "stream it with outputTo",
                Trials.inHandler(e -> {
                    e.println(line);
                    e.send(0, 1, null);
                })::run);
        assertEquals(64 << 20, thrown.output().length());
    }

    @Test
    void wildSettingsAreRefused() {
        List<Consumer<Simulation>> wild = List.of(s -> s.end(-1), s -> s.end(Double.NaN),
                s -> s.threads(0), s -> s.lps(1025), s -> s.simulated(-1, 0), s -> s.memory(-1),
                s -> s.saveEvery(65_536), s -> s.maxSteps(0), s -> s.checkpointEvery(0),
                s -> s.param("a=b", 1), s -> s.param("", 1), s -> s.param("a", "\0"),
                s -> s.dir(Path.of("")), s -> s.jvmOptions("Main"), s -> s.runUntil(-1));
        wild.forEach(call ->
                assertThrows(IllegalArgumentException.class, () -> call.accept(ring())));
        List<Consumer<Simulation>> nulls = List.of(s -> s.param(null, 1), s -> s.param("a", null),
                s -> s.sync(null), s -> s.stateStack(null), s -> s.dir(null), s -> s.resume(null),
                s -> s.outputTo(null), s -> s.onProgress(null), s -> s.onWarning(null),
                s -> s.jvmOptions("-ea", null), s -> s.entity(0, null), s -> s.entities(null),
                s -> Simulation.of((Model) null));
        nulls.forEach(call -> assertThrows(NullPointerException.class, () -> call.accept(ring())));
        assertEnds(BAD_INPUT, "did you mean \"timewarp\"", ring().sync("timewrap")::run);
        assertEnds(BAD_INPUT, "nodes", ring().param("nodse", 3)::run);
        assertEnds(BAD_INPUT, "constructor", Simulation.of(Model.class)::run);
        assertSays(IllegalStateException.class, "needs a folder", ring().checkpointEvery(1)::run);
        assertSays(IllegalStateException.class, "own parameters and seed",
                ring().seed(1).resume(Path.of("absent"))::run);
    }

    @Test
    void anEndlessInstantIsAModelError() {
        assertEnds(MODEL_ERROR, "100",
                Trials.inHandler(e -> e.send(0, 0, null)).maxSteps(100)::run);
    }

    private static final class Forgetful extends Entity {
        private transient int seen;

        @Override
        protected void start() {
            send(0, 1, null);
        }

        @Override
        protected void handle(Object event) {
            println("seen " + ++seen);
            send(0, 1, null);
        }
    }

    @Test
    void aCheckFindsWhatARollbackWouldChange() {
        String verdict = ring().end(10).check();
        assertTrue(verdict.startsWith("No findings in 8 entities"), verdict);
        assertEnds(MODEL_ERROR, "finding",
                Simulation.of(b -> b.add(new Forgetful())).end(9)::check);
    }
}
