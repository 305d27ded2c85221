package cwarp.codec;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;

import cwarp.Entity;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.invoke.MethodHandle;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Hashtable;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.spi.ToolProvider;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Whatever its input, each parser gives a value or its own refusal, promptly and in a small heap.
 *
 * <p>The round has fixed seeds. With CWARP_FUZZ_SECONDS it takes that much CPU time instead, on
 * fresh seeds, the first of which CWARP_FUZZ_SEED may give. A find names the seed that repeats it.
 */
class FuzzTest {
    private static final long SECOND = 1_000_000_000;
    private static final long HANG_SECONDS = 10;
    private static final int MOST_FRAMES = 16;
    private static final ThreadMXBean THREADS = ManagementFactory.getThreadMXBean();
    private static final Set<String> FINDS = ConcurrentHashMap.newKeySet();
    private static volatile String current;

    /** Returns false for a refusal. */
    private interface Parser {
        boolean accepts(byte[] input) throws Throwable;
    }

    private record Target(String name, int perRound, List<byte[]> samples, Parser parser) {
    }

    @Test
    void damagedInputGivesAValueOrARefusal() throws IOException, InterruptedException {
        Process jvm = new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(), "-Xmx64m",
                "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData",
                "--enable-native-access=ALL-UNNAMED", "-cp", System.getProperty("java.class.path"),
                FuzzTest.class.getName()).redirectErrorStream(true).start();
        String report = new String(jvm.getInputStream().readAllBytes(), UTF_8);
        assertEquals(0, jvm.waitFor(), report);
        System.out.print(report);
    }

    /** The fuzzer itself, whose exit status is 1 if it finds anything. */
    public static void main(String[] arguments) throws Throwable {
        Map<String, String> settings = System.getenv();
        long seconds = Long.parseLong(settings.getOrDefault("CWARP_FUZZ_SECONDS", "0"));
        long first = Long.parseLong(settings.getOrDefault("CWARP_FUZZ_SEED",
                seconds == 0 ? "1" : Long.toString(System.currentTimeMillis() * 1000)));
        List<Target> targets =
                List.of(events(), states(), commands(), classFiles(), sources(), listings());
        watchForHangs(Thread.currentThread());
        long[] inputs = new long[targets.size()];
        long[] accepted = new long[targets.size()];
        Runtime.getRuntime().addShutdownHook(new Thread(() -> { // so that Ctrl-C reports too
            for (int i = 0; i < inputs.length; i++) {
                System.out.printf("%s: %d inputs from seed %d, %d accepted%n",
                        targets.get(i).name(), inputs[i], first, accepted[i]);
            }
            FINDS.forEach(System.out::println);
        }));
        long seed = first;
        do {
            for (int i = 0; i < inputs.length; i++) {
                accepted[i] += round(targets.get(i), seed);
                inputs[i] += targets.get(i).perRound();
            }
            forgetClassNames();
            seed++;
        } while (THREADS.getCurrentThreadCpuTime() < seconds * SECOND);
        if (LongStream.of(accepted).anyMatch(count -> count == 0)
                || LongStream.of(accepted).sum() > LongStream.of(inputs).sum() / 2) {
            FINDS.add("each parser should accept some inputs, and most should be refused");
        }
        System.exit(FINDS.isEmpty() ? 0 : 1);
    }

    private static int round(Target target, long seed) {
        Mutator mutator = new Mutator(seed, target.samples());
        int accepted = 0;
        for (int i = 0; i < target.perRound(); i++) {
            current = target.name() + ", input " + i + " of CWARP_FUZZ_SEED=" + seed;
            try {
                accepted += target.parser().accepts(mutator.next()) ? 1 : 0;
            } catch (StateException refusal) {
                continue;
            } catch (Throwable thrown) {
                Optional<StackTraceElement> place = Stream.of(thrown.getStackTrace())
                        .filter(frame -> frame.getClassName().startsWith("cwarp.")).findFirst();
                if (FINDS.add(thrown.getClass().getName() + " at " + place.orElse(null))) {
                    System.out.println(current + ": " + thrown);
                    Stream.of(thrown.getStackTrace()).limit(MOST_FRAMES)
                            .forEach(frame -> System.out.println("\tat " + frame));
                }
            }
        }
        return accepted;
    }

    /** A loader keeps a lock for every name that it is asked for, which would fill the heap. */
    private static void forgetClassNames() throws Throwable {
        MethodHandle locks = Access.lookupIn(ClassLoader.class)
                .findGetter(ClassLoader.class, "parallelLockMap", ConcurrentHashMap.class);
        for (ClassLoader loader = ClassLoader.getSystemClassLoader(); loader != null;
                loader = loader.getParent()) {
            ((Map<?, ?>) locks.invoke(loader)).clear();
        }
    }

    /** By CPU time, so that a busy machine doesn't pass for a hang. */
    @SuppressWarnings("deprecation") // Thread.threadId is newer than Java 17
    private static void watchForHangs(Thread fuzzer) {
        Thread watcher = new Thread(() -> {
            String seen = null;
            long since = 0;
            long now = 0;
            while (now - since < HANG_SECONDS * SECOND) {
                LockSupport.parkNanos(SECOND);
                now = THREADS.getThreadCpuTime(fuzzer.getId());
                since = String.valueOf(current).equals(seen) ? since : now;
                seen = String.valueOf(current);
            }
            System.out.println(seen + ": a hang at " + List.of(fuzzer.getStackTrace()));
            Runtime.getRuntime().halt(1);
        });
        watcher.setDaemon(true);
        watcher.start();
    }

    // ---- The targets ----

    private static List<Object> graphs() {
        Map<Long, Long> tree = new HashMap<>(64);
        LongStream.range(0, 12).forEach(key -> tree.put(key * 64, key));
        List<Object> all = new ArrayList<>(FormatTest.samples());
        all.addAll(List.of(tree, tree, tree, Set.of("a", 'b', 3), new Hashtable<>(Map.of(1, 2)),
                new ConcurrentHashMap<>(Map.of(List.of(1), 2)), new Object[3][2], new long[2][2],
                new StringBuffer("b"), Comparator.comparing(String::length).reversed(),
                new FormatTest.Job("a", 1), FormatTest.samples()));
        LongStream.range(0, 12).mapToObj(RandomGraphTest::graph).forEach(all::add);
        return all;
    }

    private static Target events() {
        Rig rig = new Rig(new RandomGraphTest(), List.of());
        return new Target("events", 10_000, graphs().stream().map(rig::encode).toList(), input -> {
            Object event = rig.decode(input);
            rig.encode(event);
            if (event instanceof HashMap<?, ?> map) { // which walks its trees
                LongStream.range(0, 13).forEach(key -> map.containsKey(key * 64));
            }
            return true;
        });
    }

    private static Target states() {
        Rig.Holder entity = new Rig.Holder(null);
        Rig rig = new Rig(new FormatTest(), List.of(), entity); // to which most classes need names
        return new Target("states", 3000,
                graphs().stream().map(Rig.Holder::new).map(rig::save).toList(), input -> {
                    rig.restore(entity, input);
                    rig.save(entity);
                    return true;
                });
    }

    private static Target commands() {
        EventParser parser = new EventParser(
                new Schema(Entity.class, new TextTest.Empty(), List.of(), new Object[0]));
        List<byte[]> samples = Stream.of("""
                class=Convoy
                ships=[Ship(name="a, \\"b\\")\\u0041", cargo=ore, crew=-0x7f), null]
                route=[[0.3, 1.0E-300], [], [NaN, -inf]]
                flags=9223372036854775807, 1
                lead=null
                mark=","\
                """, "class=Chain\nnext=Chain(next=Chain(next=null))", "class=Cargo.ORE",
                "class=Crate\nweight=.1\nfragile=1\ncode=7", "class=BigDecimal\nvalue=1.5e3",
                "class=Inner\nsize=1", "class=Left.Twin", "class=Index\nplaces=null", "class=Line")
                .map(text -> text.getBytes(UTF_8)).toList();
        return new Target("commands", 3000, samples, input -> {
            Values.ofEventInFull(parser.parse(null, new String(input, UTF_8).lines().toList()));
            return true;
        });
    }

    private static Target classFiles() throws IOException {
        try (InputStream in = FuzzTest.class.getResourceAsStream("FormatTest$Late.class")) {
            return new Target("class files", 1000, List.of(in.readAllBytes()), input -> {
                ClassFile file = new ClassFile("Late.class", input);
                file.literals();
                file.allClassNames();
                file.lambdaSites();
                return true;
            });
        }
    }

    private static Target sources() throws ClassNotFoundException {
        Class<?> type = Class.forName("cwarp.pack.Source");
        MethodHandle decode = Access.method(type, "decode", byte[].class);
        MethodHandle packageIn = Access.method(type, "packageIn", String.class);
        String text = "\ufeff// \u00e9\r\n/* package no; */ package a.b; class C { }";
        return new Target("sources", 1000, Stream.of("UTF-8", "UTF-16LE", "UTF-32BE", "UTF-32LE")
                .map(name -> text.getBytes(Charset.forName(name))).toList(), input -> {
                    try {
                        return packageIn.invoke(decode.invoke(input)) != null;
                    } catch (IOException refusal) {
                        return false;
                    }
                });
    }

    private static Target listings() throws ClassNotFoundException {
        MethodHandle read = Access.method(Class.forName("cwarp.check.Listing"), "read",
                Class.class, String.class);
        StringWriter text = new StringWriter();
        ToolProvider.findFirst("javap").orElseThrow().run(new PrintWriter(text),
                new PrintWriter(System.err), "-v", "-p",
                FuzzTest.class.getResource("FormatTest$Late.class").toString());
        String code = text.toString().substring(text.toString().indexOf("\n{"));
        return new Target("listings", 300, List.of(code.getBytes(ISO_8859_1)), input ->
                ((Optional<?>) read.invoke(FormatTest.Late.class, new String(input, ISO_8859_1)))
                        .isPresent());
    }
}
