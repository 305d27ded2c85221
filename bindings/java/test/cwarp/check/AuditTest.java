package cwarp.check;

import static cwarp.check.Stage.assertFinds;
import static cwarp.check.Stage.assertSound;

import cwarp.Builder;
import cwarp.Model;
import cwarp.check.Stage.Player;
import java.io.File;
import java.io.FileWriter;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.util.Collections;
import java.util.Date;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.DoubleSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Calls that handlers and build can reach. Most are never made, so only their code shows them. */
@Timeout(60)
class AuditTest {
    enum Colour { RED, GREEN }

    static class Worker extends Thread {
    }

    static class Reckless extends Player {
        private final Stage.Ball ball = new Stage.Ball(1);
        private final int[] cells = {};

        @Override
        void slip() {
            try {
                if (now() < 0) {
                    all();
                }
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }

        private void all() throws IOException {
            Math.random();
            new Random().nextInt();
            ThreadLocalRandom.current().nextInt();
            UUID.randomUUID();
            Collections.shuffle(List.of());
            System.nanoTime();
            System.currentTimeMillis();
            Instant.now();
            new Date().getTime();
            System.identityHashCode(ball);
            Colour.RED.hashCode();
            hashCode();
            cells.hashCode();
            new Worker().start();
            IntStream.range(0, 2).parallel().sum();
            Files.readString(Path.of("absent"));
            new FileWriter("absent").close();
            System.getenv("HOME");
        }
    }

    @Test
    void namesEachCallAndItsLine() {
        assertFinds(Reckless.class, 18, "(Reckless) at time 1, in an event of class Ball",
                "can call Math.random() at #", "uniform()", "new Random() at #",
                "ThreadLocalRandom.current()", "UUID.randomUUID()", "Collections.shuffle(...)",
                "System.nanoTime()", "now()", "System.currentTimeMillis()", "Instant.now()",
                "new Date()", "System.identityHashCode(...)", "Colour.hashCode()", "hashCode()",
                "hashCode()", "Worker.start()", "IntStream.parallel()", "Files.readString(...)",
                "fileParam", "new FileWriter(...)", "System.getenv(...)");
    }

    interface Policy {
        double delay();
    }

    static class Timed implements Policy {
        @Override
        public double delay() {
            return System.nanoTime();
        }
    }

    static class Fixed implements Policy {
        @Override
        public double delay() {
            return 1;
        }
    }

    static class Delegating extends Player {
        private final Policy policy;
        private final DoubleSupplier noise;

        Delegating(Policy policy, DoubleSupplier noise) {
            this.policy = policy;
            this.noise = noise;
        }

        @Override
        void slip() {
            policy.delay();
            noise.getAsDouble();
        }
    }

    static class Indirect implements Model {
        @Override
        public void build(Builder b) {
            b.add(2, () -> new Delegating(new Timed(), Math::random));
        }
    }

    @Test
    void followsInterfacesAndLambdasFromBuild() {
        assertFinds(new Indirect(), 2, "System.nanoTime() at #", "Math.random() at #");
    }

    static class Careful extends Player {
        private static final Set<String> NAMES = Set.of("a", "b", "c");

        @Override
        void play() {
            Object ball = new Stage.Ball(1);
            StringWriter text = new StringWriter();
            new PrintWriter(text).print(new Random(below(9)).nextInt() + ball.hashCode());
            System.out.println(text + " " + "a".hashCode() + NAMES.contains("a") + NAMES.size()
                    + Instant.EPOCH.plus(Duration.ofSeconds(1)) + new File("a/b").getName());
        }
    }

    static class Benchmark implements Model {
        private static long buildNanos;

        public static void main(String[] args) {
            long start = System.nanoTime();
            System.out.println(new Timed().delay() + System.nanoTime() - start);
        }

        @Override
        public void build(Builder b) {
            long start = System.nanoTime();
            b.add(new Delegating(new Fixed(), () -> 1));
            b.add(new Careful());
            buildNanos = System.nanoTime() - start;
        }
    }

    @Test
    void passesTimingOutsideHandlersAndCallsThatOnlyLookAlike() {
        assertSound(new Benchmark());
    }

    static class Dated extends Player {
        static final int YEAR = LocalDate.now().getYear();

        @Override
        long spin() {
            return YEAR;
        }
    }

    @Test
    void findsAConstantThatAnotherProcessMightSetDifferently() {
        assertFinds(Dated.class, 1, "1. build:",
                "sets `Dated.YEAR`, which handlers read, from LocalDate.now() at #");
    }

    static class Weighted extends Player {
        private final double[] weights = {1, Math.random()};
    }

    @Test
    void namesTheFieldAndTheCallWhenBuildsDiffer() {
        assertFinds(Weighted.class, 1, "in start", "another value in `Weighted.weights[1]`",
                "Build can call Math.random() at #");
    }

    static class Iterating extends Player {
        static final Set<String> NAMES = Set.of("a", "b", "c");
        static final Map<Colour, Integer> PRICES =
                new HashMap<>(Map.of(Colour.RED, 1, Colour.GREEN, 2));

        @Override
        void slip() {
            for (String name : NAMES) {
                println(name);
            }
            PRICES.values().forEach(price -> println("" + price));
            Map<String, Integer> local = Map.of("a", 1, "b", 2);
            println(local.keySet().iterator().next());
        }
    }

    @Test
    void findsIterationInAnOrderThatVariesBetweenJvms() {
        assertFinds(Iterating.class, 3, "can iterate over `Iterating.NAMES` at #", "LinkedHashSet",
                "`Iterating.PRICES`", "Use an EnumMap", "Map.of(...)", "LinkedHashMap");
    }

    static class Logging implements Model {
        private static Path file;
        private static PrintWriter log;

        static class Scribe extends Player {
            @Override
            void slip() {
                log.println(now());
            }
        }

        @Override
        public void build(Builder b) {
            try {
                log = log == null ? new PrintWriter(Files.newBufferedWriter(file)) : log;
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
            b.add(2, Scribe::new);
        }
    }

    @Test
    void findsAFileThatBuildOpened(@TempDir Path folder) {
        Logging.file = folder.resolve("log");
        assertFinds(new Logging(), 1, "can use the stream `Logging.log` at #", "outputParam");
        Logging.log.close();
    }

    static class Quitting extends Player {
        @Override
        void slip() {
            System.exit(0);
        }
    }

    @Test
    void stopsShortOfAnExit() {
        assertFinds(Quitting.class, 1, "can call System.exit(...) at #", "stopRun");
    }
}
