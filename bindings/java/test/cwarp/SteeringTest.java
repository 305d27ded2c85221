package cwarp;

import static cwarp.SimulationException.Status.BAD_INPUT;
import static cwarp.SimulationException.Status.INTERRUPTED;
import static cwarp.SimulationException.Status.MODEL_ERROR;
import static cwarp.Trials.assertEnds;
import static cwarp.Trials.assertSameRun;
import static cwarp.Trials.assertSays;
import static cwarp.Trials.inHandler;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import cwarp.Control.Request;
import cwarp.Control.Sight;
import cwarp.Control.State;
import cwarp.Control.Status;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;

/** A Control and the Java model that it steers. */
@Timeout(60)
class SteeringTest {
    private static final Duration PATIENCE = Duration.ofSeconds(30);

    @TempDir
    private Path folders;
    private int runs;

    /** A simulation that starts paused, on a thread of its own. */
    private final class Steered implements AutoCloseable {
        private final Path dir = folders.resolve("run" + runs++);
        private final Simulation simulation;
        private final FutureTask<Result> running;
        private final Control control;

        Steered(Simulation given) {
            this(given, null);
        }

        Steered(Simulation given, Path resumed) {
            simulation = (resumed == null ? given.dir(dir) : given.resume(resumed)).startPaused();
            running = inBackground(simulation::run);
            control = Control.open(resumed == null ? dir : resumed, PATIENCE);
        }

        Result finish() throws InterruptedException, ExecutionException {
            control.go();
            return running.get();
        }

        @Override
        public void close() {
            control.close();
            simulation.close();
        }
    }

    private static <T> FutureTask<T> inBackground(Callable<T> work) {
        FutureTask<T> task = new FutureTask<>(work);
        new Thread(task).start();
        return task;
    }

    private static Simulation plant() {
        return Simulation.of(new Plant()).end(14).onWarning(text -> { });
    }

    private static ControlException assertRefused(String part, Executable order) {
        ControlException refusal = assertSays(ControlException.class, part, order);
        assertEquals(BAD_INPUT, refusal.status());
        return refusal;
    }

    private static final class Idle extends Entity {
        @Override
        protected void handle(Object event) {
        }
    }

    @Test
    void aRunDescribesItsModelAndItsStatisticsSoFar() throws Exception {
        Model model = b -> {
            Statistic times = b.statistic("times", "");
            b.add(2, () -> new Trials.Scripted(e -> e.send(e.id(), 1, null), (e, event) -> {
                e.observe(times, e.now());
                e.send(e.id(), 1, null);
            }));
            b.add(new Idle());
        };
        try (Steered run = new Steered(Simulation.of(model).end(9))) {
            Control.Outline outline = run.control.describe();
            assertEquals(3, outline.entities());
            assertEquals(List.of(new Control.Range("Scripted", 0, 2),
                    new Control.Range("Idle", 2, 1)), outline.ranges());
            run.control.until(3.5);
            Control.Statistics sofar = run.control.statistics();
            Result.Tally tally = sofar.tallies().get("times");
            assertEquals(List.of(3.5, 6L, 12.0, 2.0, 1.0, 3.0), List.of(sofar.time(),
                    tally.count(), tally.sum(), tally.mean(), tally.min(), tally.max()));
            run.finish();
        }
    }

    @Test
    void aQueryOnFourLpsShowsTheSequentialStateAndChangesNothing() throws Exception {
        Simulation sequential = plant();
        List<Plant.Tank> tanks = sequential.runUntil(11).entities(Plant.Tank.class);
        assertTrue(tanks.stream().anyMatch(tank -> tank.senders.size() > 16));
        try (Steered run = new Steered(plant().simulated(4, 7))) {
            assertEquals("[]", run.control.monitorEvents(3).fields().get("senders"));
            Status status = run.control.until(11);
            assertEquals(List.of(State.PAUSED, 11.0, 14.0, 4, "timewarp"), List.of(status.state(),
                    status.time(), status.end(), status.lps().size(), status.sync()));
            for (Plant.Tank tank : tanks) {
                Sight sight = run.control.query(tank.id());
                assertEquals("Tank", sight.type());
                assertEquals(tank.level, Double.parseDouble(sight.fields().get("level")));
                assertEquals(tank.senders.toString(), sight.fields().get("senders"));
            }
            for (int sender : tanks.get(3).senders) {
                Sight sight = (Sight) run.control.next();
                assertEquals(sender, sight.sender());
                assertEquals("Pour", sight.event().type());
            }
            run.control.unmonitor(3);
            Result result = run.finish();
            assertSameRun(sequential.run(), result);
            assertTrue(result.rollbacks() > 0);
            assertEquals(result.fingerprint(), ((Status) run.control.next()).fingerprint());
            assertRefused("has ended", run.control::status);
        }
    }

    /** A command, two answers, and then a module that goes away with a request in hand. */
    private List<Object> story(Simulation simulation) throws Exception {
        List<Object> seen = new ArrayList<>();
        try (Steered run = new Steered(simulation)) {
            try (Control module = Control.open(run.dir)) {
                module.attach(0);
                run.control.until(2);
                run.control.sendAt(5, 3.5, "Gain", "factor=3");
                run.control.monitorEvents(0);
                run.control.go();
                for (int factor = 4; factor <= 5; factor++) {
                    Request request = (Request) module.next();
                    seen.add(request);
                    assertRefused("Gain has no field", () -> module.answer(request, "Gain", "f=1"));
                    module.answer(request, "Gain", "factor=" + factor);
                }
                seen.add(module.next());
                assertTrue(run.control.status().time() <= 13);
            }
            Result result = run.running.get();
            assertEquals(4, result.commands());
            List<String> fromOutside = new ArrayList<>();
            while (run.control.next() instanceof Sight sight) {
                seen.add(sight);
                if (sight.sender() < 0) {
                    fromOutside.add(sight.event().type());
                }
            }
            assertEquals(List.of("Gain", "Gain", "NoAnswer"), fromOutside);
            seen.addAll(0, List.of(result.output(), result.fingerprint()));
        }
        return seen;
    }

    @Test
    void commandsAndModulesGiveOneResultUnderEveryProtocol() throws Exception {
        List<Object> expected = story(plant());
        assertTrue(((String) expected.get(0)).startsWith("""
                5 at 3.5 from -1: Gain[factor=3.0]
                0 at 5.0 from -1: Gain[factor=4.0]
                0 at 9.0 from -1: Gain[factor=5.0]
                0 at 13.0 from -1: NoAnswer[]
                """), expected.get(0).toString());
        assertNotEquals(plant().run().fingerprint(), expected.get(1));
        Request first = (Request) expected.get(2);
        try (Simulation alone = plant()) {
            Plant.Tank tank = alone.runUntil(3.5).entity(0, Plant.Tank.class);
            assertTrue(first.event().fields().get("senders")
                    .startsWith(tank.senders.toString().replace("]", "")));
        }
        assertEquals(List.of(0, 4.0, 5.0, "Reading"),
                List.of(first.entity(), first.start(), first.end(), first.event().type()));
        for (String sync : List.of("timewarp", "breathing", "null-message", "time-buckets",
                "colouring", "auto")) {
            assertEquals(expected, story(plant().threads(3).sync(sync)), sync);
            if (sync.equals("timewarp") || Trials.SOAK && !sync.equals("colouring")) {
                assertEquals(expected, story(plant().lps(2).sync(sync)), sync);
            }
        }
    }

    /** A module that takes one request, and never answers. */
    static final class Mute {
        public static void main(String[] arguments) {
            Control module = Control.open(Path.of(arguments[0]));
            module.attach(0);
            module.go();
            module.next();
            System.out.println();
            module.next();
        }
    }

    @Test
    void aKilledModuleReleasesTheRun() throws Exception {
        try (Steered run = new Steered(plant().threads(2))) {
            Process module = new ProcessBuilder(
                    Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                    "-XX:-UsePerfData", "-XX:TieredStopAtLevel=1",
                    "-Djava.io.tmpdir=" + folders, "-cp", System.getProperty("java.class.path"),
                    Mute.class.getName(), run.dir.toString()).start();
            try {
                assertEquals('\n', module.getInputStream().read());
                Status status = run.control.status();
                while (status.state() != State.WAITING) {
                    status = run.control.status();
                }
                assertEquals(List.of(0, 5.0), List.of(status.awaited(), status.time()));
            } finally {
                module.destroyForcibly().waitFor();
            }
            assertSameRun(plant().run(), run.running.get());
        }
    }

    @Test
    void badOrdersAreRefusedAndHarmNothing() throws Exception {
        try (Steered run = new Steered(plant().threads(2))) {
            Control control = run.control;
            control.until(6);
            assertRefused("no entity 8", () -> control.query(8));
            assertRefused("Gain.factor needs a number", () -> control.send(1, "Gain", "factor=x"));
            assertRefused("can't be negative", () -> control.send(1, "Gain", "factor=-1"));
            assertRefused("Chore, Gain, Pour, Reading", () -> control.send(1, "Tank"));
            assertRefused("not a kind", () -> control.send(1, "7"));
            assertRefused("1 MiB", () -> control.send(1, "String", "value=" + "x".repeat(1 << 20)));
            assertEquals(6, assertRefused("committed", () -> control.sendAt(1, 2, "Gain"))
                    .earliest().orElseThrow());
            assertThrows(IllegalArgumentException.class, () -> control.query(-1));
            assertThrows(IllegalArgumentException.class, () -> control.until(Double.NaN));
            assertThrows(IllegalArgumentException.class, () -> control.send(1, "Gain", "a=\0"));
            assertSameRun(plant().run(), run.finish());
        }
        assertRefused("not the folder of a run", () -> Control.open(folders));
        assertSays(IllegalStateException.class, "needs a folder", plant().steerable()::run);
    }

    @Test
    void aStoppedRunKeepsItsCommands() throws Exception {
        Path dir;
        Map<String, String> before;
        try (Steered run = new Steered(plant())) {
            dir = run.dir;
            assertEquals(3, run.control.step(3).events());
            assertEquals(1, run.control.checkpoint().checkpoints());
            run.control.sendAt(2, 7, "String", "value=caf\u00e9 = \"x\"");
            before = run.control.query(0).fields();
            assertEquals(INTERRUPTED.exitCode(), run.control.stop().exitStatus());
            assertThrows(ExecutionException.class, run.running::get);
        }
        try (Steered run = new Steered(plant().threads(2), dir)) {
            assertEquals(before, run.control.query(0).fields());
            assertTrue(run.finish().output().contains("2 at 7.0 from -1: caf\u00e9 = \"x\"\n"));
        }
    }

    @Test
    void aPaceHoldsTheRunBackUntilItIsTakenOff() throws Exception {
        try (Steered run = new Steered(plant().pace(1e-3).tolerance(5))) {
            assertEquals(1e-3, run.control.go().pace());
            assertTrue(run.control.pause().time() < 1);
            assertEquals(1e9, run.control.pace(1e9, 60).pace());
            Result result = run.finish();
            assertSameRun(plant().run(), result);
            assertTrue(result.greatestLag() > 0);
        }
    }

    @Test
    void aWaitEndsOnAnInterruptionOrAClose() throws Exception {
        try (Steered run = new Steered(plant())) {
            Control control = run.control;
            assertEquals(Optional.empty(), control.next(Duration.ZERO));
            for (boolean closing : List.of(false, true)) {
                FutureTask<Boolean> waiting = new FutureTask<>(() -> {
                    assertEquals(INTERRUPTED,
                            assertThrows(ControlException.class, control::next).status());
                    return Thread.currentThread().isInterrupted();
                });
                Thread waiter = new Thread(waiting);
                waiter.start();
                while (List.of(waiter.getStackTrace()).stream()
                        .noneMatch(frame -> frame.getMethodName().equals("receive"))) {
                    Thread.yield();
                }
                if (closing) {
                    control.close();
                } else {
                    waiter.interrupt();
                    assertEquals(State.PAUSED, control.pause().state());
                }
                assertEquals(!closing, waiting.get());
            }
            assertSays(IllegalStateException.class, "closed", control::status);
        }
    }

    /** It takes every event for an answer. */
    static final class Careless implements Model {
        @Override
        public void build(Builder b) {
            b.add(new Trials.Scripted(e -> e.request(1, null), (e, x) -> e.number = (Long) x));
        }
    }

    @Test
    void withoutAModuleRequestsGetNoAnswerAndMisuseIsNamed() {
        assertTrue(plant().run().output().startsWith("0 at 5.0 from -1: NoAnswer[]\n"));
        assertTrue(plant().check().contains(" " + plant().run().events() + " events"));
        assertEnds(MODEL_ERROR, "an event of class NoAnswer", Simulation.of(Careless.class)::check);
        assertEnds(MODEL_ERROR, "SteeringTest.java", inHandler(e -> e.request(0, null))::run);
        assertEnds(MODEL_ERROR, "Builder.requestLookahead", Simulation.of(b -> {
            b.add(new Trials.Scripted(e -> e.request(1, null)));
            b.lookahead(1);
        })::run);
        assertEnds(MODEL_ERROR, "sender of events from outside", Simulation.of(b -> b.add(
                new Trials.Scripted(e -> e.request(1, null), (e, x) -> e.send(e.sender(), 1, x))))
                ::run);
    }
}
