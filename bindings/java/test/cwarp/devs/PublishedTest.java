package cwarp.devs;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import cwarp.Result;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** PythonPDEVS's traces, with time in hundredths, and DEVStone's counts. */
@Timeout(600)
class PublishedTest {
    private static List<String> data(String name) throws IOException {
        Path file = Path.of(System.getenv().getOrDefault("CWARP_DATA", ""), "devs", name);
        assumeTrue(Files.exists(file), "there is no " + file);
        return Files.readAllLines(file);
    }

    record Event(int size) {
        @Override
        public String toString() {
            return "Eventsize = " + size;
        }
    }

    /** A processor, or if it begins with an event, the generator. */
    static final class Station extends Atomic {
        final Port<Event> in = inPort("inport", Event.class);
        final Port<Event> out = outPort("outport", Event.class);
        private final double delay;
        private final boolean generates;
        private Event held;

        Station(double delay, Event first) {
            this.delay = delay;
            generates = first != null;
            held = first;
        }

        @Override
        protected double lookahead() {
            return generates ? delay : 0; // input makes a processor drop what it holds
        }

        @Override
        protected double timeAdvance() {
            return held == null ? INFINITY : delay;
        }

        @Override
        protected void output() {
            emit(out, held);
        }

        @Override
        protected void internal() {
            held = generates ? held : null;
        }

        @Override
        protected void external(double elapsed, Bag bag) {
            held = bag.on(in).get(0);
        }

        @Override
        public String toString() {
            return Text.time(timeAdvance());
        }
    }

    static final class Box extends Coupled {
        Box() {
            List.of("in", "in2").forEach(name -> inPort(name, Event.class));
            List.of("out", "out2").forEach(name -> outPort(name, Event.class));
        }
    }

    private static Box processors(int count, double delay) {
        Box box = new Box();
        String from = "in";
        for (int i = 0; i < count; i++) {
            box.add("Processor" + i, new Station(delay, null));
            box.couple(from, "Processor" + i + ".inport");
            from = "Processor" + i + ".outport";
        }
        box.couple(from, "out");
        return box;
    }

    private static Coupled chain(double delay) {
        Coupled chain = new Coupled();
        Box source = chain.add("CoupledGenerator", new Box());
        source.add("Generator", new Station(100, new Event(1)));
        source.couple("Generator.outport", "out");
        chain.add("CoupledProcessor_2", processors(2, delay));
        chain.add("CoupledProcessor_3", processors(3, 30));
        chain.couple("CoupledGenerator.out", "CoupledProcessor_2.in");
        chain.couple("CoupledProcessor_2.out", "CoupledProcessor_3.in");
        return chain;
    }

    private static String hundredths(String time) {
        return time.equals("inf") ? time
                : String.valueOf(new BigDecimal(time).movePointRight(2).intValueExact());
    }

    /** As the lines of the JSON tracer. */
    private static List<String> transitionsIn(List<String> trace) {
        Pattern record = Pattern.compile("(?s)(\\w+) (?:TRANSITION|CONDITIONS) in model <(.*?)>"
                + "(.*?)State: (\\S+)(.*?)transition at time (\\S+)");
        List<String> lines = new ArrayList<>();
        String before = "";
        int step = 0;
        for (String part : String.join("\n", trace).split("Current Time: +")) {
            String time = part.contains("model") ? hundredths(part.split(" ", 2)[0]) : "";
            step = time.equals(before) ? step + 1 : 0;
            before = time;
            for (Matcher m = record.matcher(part); m.find();) {
                String head = "{'time':" + time + ",'step':" + step + ",'model':'" + m.group(2)
                        + "','kind':'";
                if (m.group(5).contains("Eventsize")) {
                    lines.add(head + "output','messages':" + messagesIn(m.group(5)) + "}");
                }
                lines.add(head + m.group(1).toLowerCase(Locale.ROOT).replace("initial", "start")
                        + "','messages':" + messagesIn(m.group(3)) + ",'state':'"
                        + hundredths(m.group(4)) + "','next':"
                        + hundredths(m.group(6)).replace("inf", "'inf'") + "}");
            }
        }
        return lines.stream().map(line -> line.replace('\'', '"')).toList();
    }

    private static String messagesIn(String text) {
        return Pattern.compile("port <(\\w+)>:\\s+(Eventsize = \\d+)").matcher(text).results()
                .map(m -> "{'port':'" + m.group(1) + "','value':'" + m.group(2) + "'}").toList()
                .toString();
    }

    @Test
    void theTracesMatchTransitionByTransition(@TempDir Path folder) throws IOException {
        List<String> names = List.of("normal", "multi", "confluent", "zeroLookahead");
        double[] delays = {66, 50, 100, 0};
        int[] counts = {429, 432, 348, 441};
        for (int i = 0; i < names.size(); i++) {
            List<String> expected = transitionsIn(data(names.get(i))).stream().sorted().toList();
            assertEquals(counts[i], expected.stream().filter(t -> t.contains("state")).count());
            double delay = delays[i];
            for (String sync : Runs.SOAK || i == 2 ? Runs.PROTOCOLS : Runs.protocolsFor(i)) {
                Path file = folder.resolve(i + sync);
                Runs.under(sync, Runs.of("Chain", () -> chain(delay))).end(4001)
                        .param("transitions_json", file.toString()).run();
                assertEquals(expected, Files.readAllLines(file).stream().sorted().toList(), sync);
            }
        }
    }

    static final class Stone extends Atomic {
        final Port<Event> in = inPort("in", Event.class);
        final Port<Event> out = outPort("out", Event.class);
        private boolean active;
        private final boolean injects;
        private long internals;
        private long externals;
        private long events;

        Stone(boolean injects) {
            this.injects = injects;
            active = injects;
        }

        @Override
        protected double timeAdvance() {
            return active ? 0 : INFINITY;
        }

        @Override
        protected void output() {
            emit(out, null);
        }

        @Override
        protected void internal() {
            active = false;
            internals++;
        }

        @Override
        protected void external(double elapsed, Bag bag) {
            active = true;
            externals++;
            events += bag.size();
        }

        @Override
        protected void finish() {
            if (!injects) {
                println(internals + " " + externals + " " + events);
            }
        }
    }

    private static Box level(String type, int k, Component child) {
        Box box = new Box();
        box.add("child", child);
        box.couple("in", "child.in");
        box.couple("child.out", "out");
        if (child instanceof Atomic) {
            return box;
        }
        if (type.equals("HOmod")) {
            addRows(box, k);
            return box;
        }
        if (type.equals("HO")) {
            box.couple("in2", "child.in2");
        }
        for (int i = 0; i < k; i++) {
            box.add("a" + i, new Stone(false));
            box.couple(type.equals("HO") ? "in2" : "in", "a" + i + ".in");
            if (i > 0 && !type.equals("LI")) {
                box.couple("a" + (i - 1) + ".out", "a" + i + ".in");
            }
            if (type.equals("HO")) {
                box.couple("a" + i + ".out", "out2");
            }
        }
        return box;
    }

    private static void addRows(Box box, int k) {
        for (int row = 1; row <= k + 1; row++) {
            for (int i = 0; i < Math.min(k, k + 2 - row); i++) {
                String name = row + "," + i;
                box.add(name, new Stone(false));
                if (row == 1 || i == 0) {
                    box.couple("in2", name + ".in");
                }
                for (int j = 0; row == 2 && j < k; j++) {
                    box.couple(name + ".out", "1," + j + ".in");
                }
                if (row != 2) {
                    box.couple(name + ".out",
                            row == 1 ? "child.in2" : (row - 1) + "," + (i + 1) + ".in");
                }
            }
        }
    }

    private static Coupled devstone(String type, int width, int depth) {
        Component model = new Stone(false);
        for (int level = 0; level < depth; level++) {
            model = level(type, width - 1, model);
        }
        Coupled top = new Coupled();
        top.add("injector", new Stone(true));
        top.add("stone", model);
        top.couple("injector.out", "stone.in");
        top.couple("injector.out", "stone.in2");
        return top;
    }

    private static void assertCounts(List<Long> expected, Result result) {
        long[] sums = new long[3];
        result.output().lines().forEach(line -> {
            for (int i = 0; i < sums.length; i++) {
                sums[i] += Long.parseLong(line.split(" ")[i]);
            }
        });
        assertEquals(expected, List.of(result.output().lines().count(), sums[0], sums[2]));
        assertEquals(sums[0], sums[1]);
    }

    @Test
    void devstoneHasItsCounts() throws IOException {
        int turn = 0;
        for (String line : data("devstone.tsv").stream().skip(1).toList()) {
            String[] row = line.split("\t");
            List<Long> counts = List.of(row).subList(3, 6).stream().map(Long::valueOf).toList();
            if (counts.get(2) > (Runs.SOAK ? 100_000 : 1000)) {
                continue;
            }
            for (String sync : Runs.protocolsFor(turn++)) {
                assertCounts(counts, Runs.under(sync, Runs.of("devstone", () -> devstone(row[0],
                        Integer.parseInt(row[1]), Integer.parseInt(row[2])))).run());
            }
        }
        assertTrue(turn >= Runs.PROTOCOLS.size());
    }

    @Test
    void depthNeedsNoStack() {
        assertCounts(List.of(1L, 1L, 1L),
                Runs.under("sequential", Runs.of("deep", () -> devstone("LI", 1, 10_000))).run());
    }
}
