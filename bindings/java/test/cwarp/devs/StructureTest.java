package cwarp.devs;

import static cwarp.devs.Atomic.INFINITY;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import cwarp.Builder;
import cwarp.Model;
import cwarp.Result;
import cwarp.Simulation;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Adding and removing models and couplings during a run. */
@Timeout(600)
class StructureTest {
    private static Model dynamic(Consumer<Coupled> fill) {
        return b -> {
            Coupled top = new Coupled();
            fill.accept(top);
            Devs.of("top", top).dynamic().build(b);
        };
    }

    private static void assertPrints(String expected, double end, Model model) {
        for (String sync : Runs.SOAK ? Runs.PROTOCOLS : List.of("sequential", "timewarp")) {
            assertEquals(expected, Runs.under(sync, model).end(end).run().output(), sync);
        }
    }

    @Test
    void aChangeHoldsFromTheNextStepOfItsInstant() {
        assertPrints("1 top.sink [step 1, step 1]\n1 top.sink [step 2]\n", 9, dynamic(top -> {
            Port<String> early = top.add("early", new Counter()).out;
            Port<String> in = top.add("sink", new Puppet(INFINITY)).in;
            Port<String> late = top.add("late", new Counter()).out;
            top.add("boss", new Boss(early, in, late));
        }));
    }

    private static void fiveSteps(Puppet puppet) {
        puppet.left = puppet.ticks < 5 ? 0 : INFINITY;
    }

    static final class Counter extends Puppet {
        Counter() {
            super(1, StructureTest::fiveSteps);
        }

        @Override
        protected void output() {
            emit(out, "step " + ticks);
        }
    }

    static final class Boss extends Puppet {
        Boss(Port<String> early, Port<String> sink, Port<String> late) {
            super(1, p -> {
                fiveSteps(p);
                if (p.ticks == 1) {
                    p.couple(late, sink);
                    p.couple(early, sink);
                } else if (p.ticks == 2) {
                    p.remove(early.owner());
                } else if (p.ticks == 3) {
                    p.uncouple(late, sink);
                }
            });
        }
    }

    static final class Pair extends Coupled {
        final Port<String> out = outPort("out", String.class);

        Pair() {
            Puppet first = add("first", new Puppet(2));
            couple(first.out, add("second", new Puppet(INFINITY)).in);
            couple(first.out, out, text -> text + "!");
        }
    }

    static final class Maker extends Puppet {
        private final Port<String> sink;
        private Ref pair;

        Maker(Port<String> sink) {
            super(1);
            this.sink = sink;
        }

        @Override
        protected void internal() {
            super.internal();
            if (ticks == 1) {
                Pair added = add("pair", new Pair());
                couple(added.out, sink, text -> text + "?");
                pair = added.ref();
            } else if (ticks == 6) {
                remove(pair);
                remove(ref());
            }
        }
    }

    @Test
    void aCoupledModelComesAndGoesWholeAndSortsWithItsCreator() {
        assertPrints("""
                3 top.sink [first!?, clock]
                3 top.pair.second [first]
                5 top.sink [first!?]
                5 top.pair.second [first]
                6 top.sink [clock]
                9 top.sink [clock]
                """, 10, dynamic(top -> {
                    Puppet sink = top.add("sink", new Puppet(INFINITY));
                    top.add("maker", new Maker(sink.in));
                    top.couple(top.add("clock", new Puppet(3)).out, sink.in);
                }));
    }

    @Test
    void aRemovedModelLeavesNoTimerAndNoRoute(@TempDir Path folder) throws IOException {
        Model model = dynamic(top -> {
            Puppet doomed = top.add("doomed", new Puppet(100));
            Ref ref = doomed.ref();
            top.couple(top.add("killer", new Puppet(1, p -> {
                p.remove(ref);
                p.left = p.ticks < 2 ? 1 : INFINITY;
            })).out, doomed.in);
        });
        Path trace = folder.resolve("trace");
        try (Simulation simulation = Simulation.of(model).param("transitions", trace.toString())) {
            simulation.runUntil(INFINITY);
            assertEquals(List.of(), simulation.entity(0, Host.class).simulators());
            Simulator killer = simulation.entity(1, Host.class).find(0);
            assertEquals(List.of(), killer.routesToChange().from(1));
            Result result = simulation.run();
            assertEquals("1 top.doomed [killer]\n", result.output());
            assertEquals(2, result.time());
        }
        assertEquals(List.of("1 #0 top.doomed removed"),
                Files.readAllLines(trace).stream().filter(t -> t.contains("removed")).toList());
    }

    /** Passes the ports that it knows around, and breeds, rewires and kills at random. */
    static final class Gossip extends Atomic {
        final Port<Ref> in = inPort("in", Ref.class);
        final Port<Ref> out = outPort("out", Ref.class);
        private final List<Ref> known = new ArrayList<>();
        private double left;
        private int children;

        @Override
        protected void start() {
            known.add(ref());
            left = draws().below(3);
        }

        @Override
        protected double timeAdvance() {
            return left;
        }

        @Override
        protected void output() {
            emit(out, known.get(known.size() - 1));
        }

        @Override
        protected void internal() {
            left = draws().below(4);
            Ref other = known.get(draws().below(known.size()));
            int choice = draws().below(8);
            if (choice == 0 && ref().serial == 0) {
                Gossip child = add(ref().name.text() + "-" + children++, new Gossip());
                couple(child.out, in, ref -> ref);
                known.add(child.ref());
            } else if (choice == 1 && other.serial != 0) {
                remove(other);
                println(ref() + " removes " + other);
            } else if (choice == 2 && !other.equals(ref())) {
                uncouple(out, other.port("in", Ref.class));
                couple(out, other.port("in", Ref.class));
            }
        }

        @Override
        protected void external(double elapsed, Bag bag) {
            left -= elapsed;
            known.addAll(bag.on(in));
            known.subList(0, Math.max(0, known.size() - 4)).clear();
            println(now() + " " + ref() + " " + bag.on(in));
        }
    }

    static final class Village implements Model {
        @Override
        public void build(Builder b) {
            dynamic(top -> {
                for (int i = 0; i < 6; i++) {
                    top.add("g" + i, new Gossip());
                    top.couple("g" + i + ".out", "g" + (i + 1) % 6 + ".in");
                }
            }).build(b);
        }
    }

    @Test
    void randomChangesAreTheSameUnderEachProtocolAndAfterAResume(@TempDir Path folder) {
        double end = Runs.SOAK ? 300 : 30;
        Result whole = Simulation.of(new Village()).end(end).run();
        assertTrue(whole.output().matches("(?s).*top\\.g(\\d)\\S* removes top\\.g(?!\\1).*"));
        for (String sync : Runs.PROTOCOLS.subList(1, Runs.PROTOCOLS.size())) {
            Result result = Runs.under(sync, new Village()).end(end).run();
            Runs.assertSameRun(whole, result);
            assertTrue(result.rollbacks() > 0 || !sync.equals("timewarp"));
        }
        Simulation.of(new Village()).end(end / 2).dir(folder.resolve("run")).run();
        Result resumed = Simulation.of(new Village()).resume(folder.resolve("run")).end(end)
                .threads(2).run();
        assertEquals(whole.fingerprint(), resumed.fingerprint());
    }
}
