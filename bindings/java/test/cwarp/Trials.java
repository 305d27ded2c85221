package cwarp;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import cwarp.SimulationException.Status;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.function.Executable;

/** What the tests of the API share. */
final class Trials {
    static final boolean SOAK = !System.getenv().getOrDefault("CWARP_SOAK", "").matches("0?");

    private Trials() {
    }

    /** An entity whose handlers are lambdas. They are transient, so they may capture anything. */
    static final class Scripted extends Entity {
        long number;
        private final transient Consumer<Scripted> onStart;
        private final transient BiConsumer<Scripted, Object> onEvent;
        private transient Consumer<Scripted> onFinish = e -> { };

        Scripted(Consumer<Scripted> onStart) {
            this(onStart, (e, event) -> { });
        }

        Scripted(Consumer<Scripted> onStart, BiConsumer<Scripted, Object> onEvent) {
            this.onStart = onStart;
            this.onEvent = onEvent;
        }

        Scripted finishing(Consumer<Scripted> handler) {
            onFinish = handler;
            return this;
        }

        @Override
        protected void start() {
            onStart.accept(this);
        }

        @Override
        protected void handle(Object event) {
            onEvent.accept(this, event);
        }

        @Override
        protected void finish() {
            onFinish.accept(this);
        }
    }

    /** One entity, with one event at time 1. */
    static Simulation inHandler(Consumer<Scripted> handler) {
        return Simulation.of(b -> b.add(
                new Scripted(e -> e.send(0, 1, null), (e, event) -> handler.accept(e))));
    }

    static SimulationException assertEnds(Status status, String part, Executable action) {
        SimulationException thrown = assertSays(SimulationException.class, part, action);
        assertEquals(status, thrown.status(), thrown.getMessage());
        return thrown;
    }

    static <T extends Throwable> T assertSays(Class<T> type, String part, Executable action) {
        T thrown = assertThrows(type, action);
        assertTrue(thrown.getMessage().contains(part), thrown.getMessage());
        return thrown;
    }

    static void assertSameRun(Result expected, Result actual) {
        assertEquals(expected.output(), actual.output());
        assertEquals(expected.fingerprint(), actual.fingerprint());
        assertEquals(expected.events(), actual.events());
        assertEquals(expected.statistics(), actual.statistics());
    }

    static void assertNothingRuns() {
        assertEquals(List.of(), ProcessHandle.current().children().toList());
        assertEquals(List.of(), Thread.getAllStackTraces().keySet().stream().map(Thread::getName)
                .filter(name -> name.matches("cwarp|timer|lp\\d*")).toList());
    }

    static List<Path> list(Path folder) {
        try (Stream<Path> entries = Files.list(folder)) {
            return entries.toList();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
