package cwarp;

import static cwarp.SimulationException.Status.BAD_INPUT;
import static cwarp.SimulationException.Status.MODEL_ERROR;
import static cwarp.Trials.assertEnds;
import static cwarp.Trials.assertSameRun;
import static cwarp.Trials.assertSays;
import static cwarp.Trials.inHandler;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import cwarp.Trials.Scripted;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** What a handler can do, and what becomes of its mistakes. */
@Timeout(60)
class EntityTest {
    private static void tell(Entity e, Object event) {
        e.println(e.id() + "/" + e.count() + " at " + e.now() + " from " + e.sender()
                + ": " + event);
    }

    @Test
    void eventsComeInOrderAsCopies() {
        Result result = Simulation.of(b -> b.add(2, () -> new Scripted(e -> {
            List<String> list = new ArrayList<>(List.of("sent"));
            e.sendAt(1 - e.id(), 2, list);
            list.clear();
            e.send(0, 0.5, e.id() == 0 ? null : "\u00e9\0\ud83d\ude00");
            tell(e, "start");
        }, EntityTest::tell).finishing(e -> tell(e, "finish")))).run();
        assertEquals("""
                0/2 at 0.0 from 0: start
                1/2 at 0.0 from 1: start
                0/2 at 0.5 from 0: null
                0/2 at 0.5 from 1: \u00e9\0\ud83d\ude00
                1/2 at 2.0 from 0: [sent]
                0/2 at 2.0 from 1: [sent]
                0/2 at 2.0 from 0: finish
                1/2 at 2.0 from 1: finish
                """, result.output());
    }

    @Test
    void timersKeepTheirPlaceAmongSendsAndCancelOnce() {
        Result result = Simulation.of(b -> b.add(new Scripted(e -> {
            e.send(0, 1, "before");
            e.number = e.setTimer(1, "fires");
            e.send(0, 1, "after");
            long doomed = e.setTimer(5, "never");
            e.println(e.cancelTimer(doomed) + " " + e.cancelTimer(doomed) + " " + e.cancelTimer(0));
        }, (e, event) -> e.println("" + event)).finishing(e -> e.println("" + e.now())))).run();
        assertEquals("true false false\nbefore\nfires\nafter\n1.0\n", result.output());
        assertEquals(3, result.events());
    }

    @Test
    void aStopEndsTheRunAfterItsInstant() {
        Result result = inHandler(e -> {
            e.send(0, 1, null);
            if (e.now() == 3) {
                e.stopRun(2);
            }
        }).run();
        assertEquals(List.of(Result.Ending.STOPPED, 5.0, 5L),
                List.of(result.ending(), result.time(), result.events()));
    }

    @Test
    void statisticsAverageSamplesAndLevels() {
        Result result = Simulation.of(b -> {
            Statistic sample = b.statistic("sample", "");
            Statistic level = b.statistic("level", "");
            b.statistic("unused", "");
            b.add(new Scripted(e -> {
                List.of(2, 4, 6).forEach(value -> e.observe(sample, value));
                e.level(level, 8);
                e.send(0, 1, null);
            }, (e, event) -> e.level(level, 0)));
        }).end(4).run();
        assertEquals(List.of("sample", "level", "unused"),
                List.copyOf(result.statistics().keySet()));
        assertEquals(new Result.Tally(3, 12, 4, 2, 2, 6), result.statistic("sample"));
        assertEquals(2, result.statistic("level").mean(), 1e-12);
        assertTrue(Double.isNaN(result.statistic("unused").mean()));
    }

    private static byte[] pattern(int size) {
        byte[] bytes = new byte[size];
        for (int i = 0; i < size; i++) {
            bytes[i] = (byte) (i * 31 + size);
        }
        return bytes;
    }

    /** The sizes straddle those at which payloads, and the queue of them, change their route. */
    @Test
    void manySendsOfEverySizeArriveWholeAndInOrder() {
        int[] sizes = IntStream.concat(IntStream.range(0, 1100), IntStream.of(4096, 3, 1 << 20, 5))
                .toArray();
        Model model = b -> b.add(2, () -> new Scripted(e -> e.send(e.id(), 1, null), (e, event) -> {
            if (event instanceof byte[] bytes) {
                assertTrue(Arrays.equals(pattern(bytes.length), bytes));
                e.println("" + bytes.length);
            } else if (e.id() == 0) {
                Arrays.stream(sizes).forEach(size -> e.send(1, 0, pattern(size)));
            }
        }));
        String expected =
                Arrays.stream(sizes).mapToObj(n -> n + "\n").collect(Collectors.joining());
        assertEquals(expected, Simulation.of(model).run().output());
        assertEquals(expected, Simulation.of(model).simulated(2, 1).run().output());
    }

    private static void assertFails(String part, Consumer<Scripted> mistake) {
        SimulationException thrown = assertEnds(MODEL_ERROR, part, inHandler(e -> {
            e.println("before");
            mistake.accept(e);
            e.println("after");
        })::run);
        assertEquals("before\n", thrown.output());
        assertTrue(thrown.getMessage().contains("entity 0"), thrown.getMessage());
    }

    @Test
    void wrongArgumentsAreModelErrors() {
        assertFails("unknown receiver, entity 1", e -> e.send(1, 1, null));
        assertFails("unknown receiver, entity -3", e -> e.send(-3, 1, null));
        assertFails("-1", e -> e.send(0, -1, null));
        assertFails("delay", e -> e.send(0, Double.NaN, null));
        assertFails("0.5", e -> e.sendAt(0, 0.5, null));
        assertFails("-2", e -> e.setTimer(-2, null));
        assertFails("timer", e -> e.cancelTimer(-1));
        assertFails("-4", e -> e.stopRun(-4));
        assertFails("16 MiB", e -> e.send(0, 1, new byte[(16 << 20) + 1]));
        assertFails("java.lang.Thread", e -> e.send(0, 1, Thread.currentThread()));
        assertFails("statistic", e -> e.observe(new Statistic(-1), 1));
        assertFails("NullPointerException", e -> e.level(null, 1));
        assertFails("stream", e -> e.print(new Output(7), "x"));
        assertEnds(MODEL_ERROR, "finish", Simulation.of(
                b -> b.add(new Scripted(e -> { }).finishing(e -> e.send(0, 1, null))))::run);
    }

    private static int descend(Entity e, Consumer<Entity> onTheWay) {
        onTheWay.accept(e);
        return descend(e, onTheWay) + 1;
    }

    @Test
    void anExceptionShowsTheModelsFramesAndItsCause() {
        String message = assertEnds(MODEL_ERROR, "by: java.lang.Error: inner", inHandler(e -> {
            throw new IllegalStateException("outer 100%s", new Error("inner"));
        })::run).getMessage();
        assertTrue(message.contains("outer 100%s\n\tat cwarp.EntityTest.lambda"), message);
        assertFalse(message.contains("Context") || message.contains("cwarp.Run"), message);
    }

    @Test
    void aStackOverflowIsAModelErrorWhereverItStrikes() {
        assertFails("StackOverflowError", e -> descend(e, same -> { }));
        List<Consumer<Entity>> calls = List.of(e -> e.send(0, 1, "deep"),
                e -> e.draws().normal(0, 1), e -> System.out.print(""));
        for (Consumer<Entity> call : calls) {
            assertEnds(MODEL_ERROR, "StackOverflowError", Simulation.of(b -> b.add(2,
                    id -> new Scripted(e -> e.number = id == 0 ? 0 : descend(e, call))))
                    .threads(2)::run);
        }
    }

    @Test
    void anEntityActsOnlyInItsOwnHandlers() {
        List<Entity> all = new ArrayList<>();
        Model meddling = b -> b.add(2, () -> new Scripted(e -> {
            all.add(e);
            all.get(0).println("mine");
        }));
        assertEnds(MODEL_ERROR, "send it an event", Simulation.of(meddling)::run);
        assertSays(IllegalStateException.class, "own start", all.get(0)::now);
        assertFails("another thread",
                e -> CompletableFuture.runAsync(() -> e.send(0, 1, null)).join());
        String early = assertEnds(SimulationException.Status.BAD_INPUT, "leave it to start()",
                Simulation.of(b -> b.add(1, () -> {
                    new Scripted(e -> { }).uniform();
                    return null;
                }))::run).getMessage();
        assertEquals(List.of(), early.lines().filter(line -> line.contains("at cwarp.Builder"))
                .toList());
        assertSays(IllegalStateException.class, "no id", new Scripted(e -> { })::id);
    }

    private static final class Hoarder extends Entity {
        private Object kept;

        @Override
        protected void start() {
            kept = Thread.currentThread();
        }

        @Override
        protected void handle(Object event) {
            println("" + kept);
        }
    }

    @Test
    void aStateThatCannotBeSavedIsRefusedOnEveryPlacement() {
        assertEnds(BAD_INPUT, "Hoarder.kept", Simulation.of(b -> b.add(new Hoarder()))::run);
        assertEnds(BAD_INPUT, "Hoarder.kept",
                Simulation.of(b -> b.add(2, Hoarder::new)).threads(2)::run);
    }

    /** Its state outgrows the exchange, and it uses all that a rollback must undo. */
    private static final class Chatter extends Entity {
        private final transient AtomicInteger calls;
        private final List<Double> times = new ArrayList<>();
        private long timer;

        Chatter(AtomicInteger calls) {
            this.calls = calls;
        }

        @Override
        protected void start() {
            send(id(), 1, null);
        }

        @Override
        protected void handle(Object event) {
            calls.incrementAndGet();
            times.add(now());
            System.out.print(id() + " " + event + " ");
            println(times.hashCode() + " " + cancelTimer(timer) + " " + draws().poisson(3));
            try (PrintStream out = System.out) {
                out.write('!');
                out.printf("%d%n", times.size());
            }
            if (!"late".equals(event)) {
                timer = setTimer(1.5, "late");
                send(below(count()), exponential(1), uniform());
            }
        }
    }

    @Test
    void systemOutCommitsOnceUnderRollbacks() {
        AtomicInteger calls = new AtomicInteger();
        Model model = b -> {
            System.out.print("built;");
            b.add(4, () -> new Chatter(calls));
        };
        PrintStream before = System.out;
        ByteArrayOutputStream passed = new ByteArrayOutputStream();
        System.setOut(new PrintStream(passed));
        try {
            Result expected = Simulation.of(model).end(150).run();
            assertEquals(2 * expected.events(), expected.output().lines().count());
            assertSameRun(expected, Simulation.of(model).end(150).threads(2).run());
            calls.set(0);
            assertSameRun(expected,
                    Simulation.of(model).end(150).simulated(4, 2).saveEvery(3).run());
            assertTrue(calls.get() > expected.events());
        } finally {
            System.setOut(before);
        }
        assertEquals("built;".repeat(3), passed.toString());
    }

    /** Entity 1 throws at time 2 unless it has heard from entity 0, which it always will have. */
    @Test
    void anExceptionThatIsRolledBackVanishes() {
        AtomicInteger thrown = new AtomicInteger();
        Model model = b -> {
            b.add(new Scripted(e -> e.send(0, 0.5, null), (e, event) -> e.send(1, 0.5, "go")));
            b.add(new Scripted(e -> e.send(1, 2, "act"), (e, event) -> {
                e.println(event + " " + e.number);
                if (e.number++ == 0 && event.equals("act")) {
                    thrown.incrementAndGet();
                    throw new IllegalStateException("too early");
                }
            }));
        };
        for (int seed = 0; seed < 10; seed++) {
            assertEquals("go 0\nact 1\n", Simulation.of(model).simulated(2, seed).run().output());
        }
        assertTrue(thrown.get() > 0);
    }
}
