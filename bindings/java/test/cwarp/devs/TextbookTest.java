package cwarp.devs;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import cwarp.Result;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Random coupled models, against the hierarchical simulator of Zeigler, Praehofer and Kim. */
@Timeout(600)
class TextbookTest {
    private static final int END = 25;
    private static final int PORTS = 2;

    record Note(int sender, int order, int value) {
        Note translated(int factor) {
            return new Note(sender, order, value * factor + 1); // these don't commute
        }
    }

    record Parcel(int port, Note note) {
    }

    record Job(long due, int value) {
    }

    /**
     * A behaviour that both simulators run. With lookahead it is a delay line, which sends jobs of
     * one time in successive steps.
     */
    static final class Cell {
        final int id;
        final int lookahead;
        final List<Job> jobs = new ArrayList<>();
        long clock;
        int hash;
        int transitionsNow;

        Cell(int id, int lookahead) {
            this.id = id;
            this.lookahead = lookahead;
            hash = id;
            jobs.add(new Job(lookahead + id % 3, id));
        }

        double advance() {
            return jobs.isEmpty() ? Atomic.INFINITY : jobs.get(0).due - clock;
        }

        List<Parcel> output() {
            int value = jobs.get(0).value;
            List<Parcel> parcels = new ArrayList<>();
            for (int i = 0; i < (value % 5 + 1) / 2 + (value == id ? 1 : 0); i++) {
                parcels.add(new Parcel((value + i) % PORTS, new Note(id, i, value)));
            }
            return parcels;
        }

        /** The bag is null for an internal transition. Returns a line about the new state. */
        String transition(boolean imminent, double elapsed, List<Parcel> bag) {
            clock += (long) elapsed;
            transitionsNow = elapsed == 0 ? transitionsNow + 1 : 0;
            if (imminent) {
                jobs.remove(0);
            }
            if (bag != null) {
                take(bag);
            }
            return clock + " " + id + (imminent ? bag == null ? " int " : " con " : " ext ") + hash;
        }

        private void take(List<Parcel> bag) {
            int copies = 0; // those of one output, by different ways, have no order among them
            for (Parcel parcel : bag) {
                hash = 31 * hash + 7 * parcel.note.sender + parcel.note.order;
                copies += parcel.note.value * (parcel.port + 3);
            }
            hash = (hash + copies) * 0x9e3779b1 >>> 4;
            if (lookahead == 0 && hash % 7 == 0) {
                jobs.clear();
            }
            for (int i = 0; i < 2 && jobs.size() < 4; i++) {
                int delay = (hash >> 3 * i) % 3 + (transitionsNow > 3 ? 1 : 0);
                jobs.add(new Job(clock + lookahead + delay, hash % 1000 + i));
            }
            jobs.sort(Comparator.comparingLong(Job::due));
        }
    }

    /** A child of -1 is the coupled model itself, and a factor of 0 is no translation. */
    record Wire(int from, int fromPort, int to, int toPort, int factor) {
    }

    /** A simulator if it has a cell, and otherwise a coordinator. */
    static final class Node {
        final List<Node> children = new ArrayList<>();
        final List<Wire> wires = new ArrayList<>();
        final List<Parcel> inbox = new ArrayList<>();
        Cell cell;
        double last;

        double next() {
            return cell != null ? last + cell.advance()
                    : children.stream().mapToDouble(Node::next).min().orElseThrow();
        }

        List<Parcel> collect(double time) {
            if (cell != null) {
                return next() == time ? cell.output() : List.of();
            }
            List<Parcel> leaving = new ArrayList<>();
            for (int i = 0; i < children.size(); i++) {
                forward(i, children.get(i).collect(time), leaving);
            }
            return leaving;
        }

        private void forward(int from, List<Parcel> parcels, List<Parcel> leaving) {
            for (Wire wire : wires) {
                for (Parcel parcel : parcels) {
                    if (wire.from == from && wire.fromPort == parcel.port) {
                        (wire.to < 0 ? leaving : children.get(wire.to).inbox).add(new Parcel(
                                wire.toPort, wire.factor == 0 ? parcel.note
                                        : parcel.note.translated(wire.factor)));
                    }
                }
            }
        }

        void transition(double time, Consumer<String> log) {
            if (cell == null) {
                forward(-1, inbox, null);
                children.forEach(child -> child.transition(time, log));
            } else if (next() == time || !inbox.isEmpty()) {
                inbox.sort(Comparator.comparingInt(p -> 10 * p.note.sender + p.note.order));
                log.accept(cell.transition(next() == time, time - last,
                        inbox.isEmpty() ? null : inbox));
                last = time;
            }
            inbox.clear();
        }
    }

    private static Node randomTree(Random random, int depth, int[] cells, int lookaheadsInThree) {
        Node node = new Node();
        if (depth == 0 || depth < 3 && random.nextBoolean()) {
            node.cell = new Cell(cells[0]++,
                    random.nextInt(3) < lookaheadsInThree ? 1 + random.nextInt(3) : 0);
            return node;
        }
        int count = 2 + random.nextInt(2);
        for (int i = 0; i < count; i++) {
            node.children.add(randomTree(random, depth - 1, cells, lookaheadsInThree));
        }
        for (int i = 0; i < 12; i++) {
            Wire wire = new Wire(random.nextInt(count + 1) - 1, random.nextInt(PORTS),
                    random.nextInt(count + 1) - 1, random.nextInt(PORTS), random.nextInt(4));
            if (wire.from != wire.to) {
                node.wires.add(wire);
            }
        }
        return node;
    }

    private static Node randomTree(int seed) {
        return randomTree(new Random(1_000_003L * seed), 3, new int[1], seed % 4);
    }

    static final class Leaf extends Atomic {
        private final Cell cell;

        Leaf(Cell cell) {
            this.cell = cell;
            for (int i = 0; i < PORTS; i++) {
                inPort("in" + i, Note.class);
                outPort("out" + i, Note.class);
            }
        }

        @Override
        protected double lookahead() {
            return cell.lookahead;
        }

        @Override
        protected double timeAdvance() {
            return cell.advance();
        }

        @Override
        protected void output() {
            cell.output().forEach(p -> emit(ref().port("out" + p.port, Note.class), p.note));
        }

        @Override
        protected void internal() {
            println(cell.transition(true, cell.advance(), null));
        }

        @Override
        protected void external(double elapsed, Bag bag) {
            println(cell.transition(false, elapsed, parcelsOf(bag)));
        }

        @Override
        protected void confluent(Bag bag) {
            println(cell.transition(true, cell.advance(), parcelsOf(bag)));
        }

        private static List<Parcel> parcelsOf(Bag bag) {
            List<Parcel> parcels = new ArrayList<>();
            bag.forEach(m -> parcels.add(
                    new Parcel(m.port().name().charAt(2) - '0', (Note) m.value())));
            return parcels;
        }
    }

    private static Component componentOf(Node node) {
        if (node.cell != null) {
            return new Leaf(node.cell);
        }
        Coupled model = new Coupled();
        for (int i = 0; i < PORTS; i++) {
            model.inPort("in" + i, Note.class);
            model.outPort("out" + i, Note.class);
        }
        List<Component> ends = new ArrayList<>(List.of(model));
        node.children.forEach(child -> ends.add(model.add("m" + ends.size(), componentOf(child))));
        for (Wire w : node.wires) {
            Port<Note> from = ends.get(w.from + 1).ref()
                    .port((w.from < 0 ? "in" : "out") + w.fromPort, Note.class);
            Port<Note> to = ends.get(w.to + 1).ref()
                    .port((w.to < 0 ? "out" : "in") + w.toPort, Note.class);
            if (w.factor == 0) {
                model.couple(from, to);
            } else {
                model.couple(from, to, note -> note.translated(w.factor));
            }
        }
        return model;
    }

    @Test
    void randomModelsMakeTheSameTransitionsInTheSameOrder() {
        TreeSet<String> kinds = new TreeSet<>();
        long rollbacks = 0;
        for (int seed = 0; seed < (Runs.SOAK ? 200 : 14); seed++) {
            Node root = randomTree(seed);
            List<String> expected = new ArrayList<>();
            for (double time; (time = root.next()) < END;) {
                root.collect(time);
                root.transition(time, expected::add);
            }
            expected.forEach(line -> kinds.add(line.split(" ")[2]));
            int fixed = seed;
            for (String sync : Runs.protocolsFor(seed)) {
                Result result = Runs.under(sync, b -> {
                    Devs devs = Devs.of("top", componentOf(randomTree(fixed)));
                    (fixed % 5 == 4 ? devs.dynamic() : devs).build(b);
                }).end(END).run();
                assertEquals(expected, result.output().lines().toList(), seed + " " + sync);
                rollbacks += result.rollbacks();
            }
        }
        assertEquals("[con, ext, int]", kinds.toString());
        assertTrue(rollbacks > 0);
    }
}
