package cwarp.devs;

import static cwarp.SimulationException.Status.BAD_INPUT;
import static cwarp.SimulationException.Status.MODEL_ERROR;
import static cwarp.devs.Atomic.INFINITY;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import cwarp.Model;
import cwarp.Result;
import cwarp.Simulation;
import cwarp.SimulationException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Time, lookahead, termination, the tracers and bad input. */
@Timeout(600)
class DevsTest {
    private static Model shop(Consumer<Coupled> fill) {
        return Runs.of("shop", () -> {
            Coupled shop = new Coupled();
            fill.accept(shop);
            return shop;
        });
    }

    /** shop.door feeds shop.till[2] at each whole time. */
    private static Simulation fed(Atomic till) {
        return Simulation.of(shop(shop -> {
            shop.add("door", new Puppet(1));
            shop.add("till[2]", till);
            shop.couple("door.out", "till[2].in");
        })).end(20);
    }

    private static void assertEnds(SimulationException.Status status, String part, Simulation run) {
        SimulationException thrown = assertThrows(SimulationException.class, run::run, part);
        assertTrue(thrown.getMessage().contains(part), thrown.getMessage());
        assertEquals(status, thrown.status());
    }

    private static void assertRefused(String part, Consumer<Coupled> mistake) {
        assertEnds(BAD_INPUT, part, Simulation.of(shop(shop -> {
            shop.add("door", new Puppet(1));
            shop.add("till[2]", new Puppet(1)).inPort("count", int.class);
            mistake.accept(shop);
        })).end(1));
    }

    @Test
    void aBadStructureIsRefusedWithItsPath() {
        assertRefused("shop.till[2].inn: there is no such port; the model has [in, out, count]",
                shop -> shop.couple("door.out", "till[2].inn"));
        assertRefused("shop.till[3].in: there is no such port",
                shop -> shop.couple("door.out", "till[3].in"));
        assertRefused("shop.till[2].count: takes Integer, but is coupled to shop.door.out",
                shop -> shop.couple("door.out", "till[2].count"));
        assertRefused("shop.till[2].in: is coupled to shop.till[2].out, but a model can't be",
                shop -> shop.couple("till[2].out", "till[2].in"));
        assertRefused("shop.till[2].out: is an output",
                shop -> shop.couple("door.out", "till[2].out"));
        assertRefused("neither its own port nor a child's",
                shop -> shop.couple(new Puppet(1).out, new Puppet(1).in));
        assertRefused("shop.door: two models have", shop -> shop.add("door", new Puppet(1)));
        assertRefused("shop: \"a.b\" can't be a name", shop -> shop.add("a.b", new Puppet(1)));
        assertRefused("shop.loop: this model was added before", shop -> shop.add("loop", shop));
        assertRefused("shop.odd: its lookahead is -1", shop -> shop.add("odd", new Ahead(1, -1)));
        assertEnds(BAD_INPUT, "shop: has no atomic model", Simulation.of(shop(shop -> { })));
    }

    @Test
    void aModelThatHoldsAnotherIsRefused() {
        assertRefused("entity", shop -> {
            Puppet other = shop.add("other", new Puppet(1));
            shop.add("nosy", new Puppet(1, p -> p.ticks = other.ticks));
        });
    }

    @Test
    void aBadTransitionFailsWithItsPath() {
        assertEnds(MODEL_ERROR, "shop.till[2]: its time advance is -0.5",
                fed(new Puppet(2, p -> p.left = -0.5)));
        assertEnds(MODEL_ERROR, "shop.till[2]: its time advance is nan",
                fed(new Puppet(Double.NaN)));
        assertEnds(MODEL_ERROR, "shop.till[2]: never lets time pass",
                fed(new Puppet(2, p -> p.left = 0)).param("max_steps", 50));
        assertEnds(MODEL_ERROR, "shop.till[2]: failed in its confluent transition\nCaused by: "
                + "java.lang.ArithmeticException", fed(new Puppet(2, p -> p.ticks /= p.ticks - 1)));
        assertEnds(MODEL_ERROR, "shop.till[2]: emit is only for",
                fed(new Puppet(2, p -> p.emit(p.out, ""))));
        assertEnds(MODEL_ERROR, "shop.till[2]: remove changes the structure, which needs",
                fed(new Puppet(2, p -> p.remove(p.ref()))));
        assertEnds(MODEL_ERROR, "shop.till[2].in: is coupled to shop.till[2].out", Simulation.of(
                b -> Devs.of("shop", holding(new Puppet(2, p -> p.couple(p.out, p.in))))
                        .dynamic().build(b)).end(9));
    }

    private static Coupled holding(Atomic till) {
        Coupled shop = new Coupled();
        shop.add("till[2]", till);
        return shop;
    }

    static class Ahead extends Puppet {
        private final double span;

        Ahead(double period, double span) {
            this(period, span, p -> { });
        }

        Ahead(double period, double span, Consumer<Puppet> script) {
            super(period, script);
            this.span = span;
        }

        @Override
        protected double lookahead() {
            return span;
        }
    }

    /** Input sets its time advance, and its next output. */
    static final class Liar extends Ahead {
        private final double shift;
        private String word = "old";

        Liar(double shift) {
            super(3.5, 3);
            this.shift = shift;
        }

        @Override
        protected void output() {
            emit(out, word);
        }

        @Override
        protected void external(double elapsed, Bag bag) {
            left += shift - elapsed;
            word = shift == 0 ? "new" : word;
        }
    }

    @Test
    void aBrokenLookaheadFails() {
        String broken = "shop.till[2]: declares a lookahead of 3, but ";
        assertEnds(MODEL_ERROR, broken + "input has put off its output", fed(new Liar(1)));
        assertEnds(MODEL_ERROR, "from [] to [out{\"old\"}]", fed(new Liar(-0.25)));
        assertEnds(MODEL_ERROR, "from [out{\"old\"}] to [out{\"new\"}]", fed(new Liar(0)));
        assertEnds(MODEL_ERROR, broken + "within that span", fed(new Ahead(2, 3)));
        assertEnds(MODEL_ERROR, "lost in the rounding", fed(new Ahead(2, 1e-15)));
    }

    private static Model ring(double lookahead) {
        return shop(shop -> {
            for (int i = 0; i < 6; i++) {
                shop.add("m" + i, new Ahead(1 + i / 7.0, lookahead,
                        p -> p.left = 1 + p.draws().exponential(0.5)));
                shop.couple("m" + i + ".out", "m" + (i + 1) % 6 + ".in");
            }
        });
    }

    @Test
    void lookaheadSavesMeetingsAndChangesNothing(@TempDir Path folder) {
        Result without = Runs.under("time-buckets", ring(0)).end(30).run();
        Result with = Runs.under("time-buckets", ring(1)).end(30).run();
        assertEquals(without.output(), with.output());
        assertTrue(with.cycles() <= 32 && without.cycles() > 100,
                with.cycles() + " and " + without.cycles());

        Simulation.of(ring(1)).end(15).dir(folder.resolve("run")).run();
        assertEquals(with.fingerprint(),
                Simulation.of(ring(1)).resume(folder.resolve("run")).end(30).run().fingerprint());
    }

    @Test
    void timeIsExact() {
        String late = Simulation.of(shop(shop -> shop.couple(
                shop.add("a", new Puppet(0x1p53 - 3, p -> p.left = p.ticks < 3 ? 1 : INFINITY)).out,
                shop.add("b", new Puppet(INFINITY)).in))).run().output();
        assertEquals("9007199254740989 shop.b [a]\n9007199254740990 shop.b [a]\n"
                + "9007199254740991 shop.b [a]\n", late);
        assertEnds(MODEL_ERROR, "shop.a: has a transition at 2^53 or later",
                Simulation.of(shop(shop -> shop.add("a", new Puppet(0x1p52)))));

        // However often b is interrupted, it stays level with its twin.
        Result result = Simulation.of(shop(shop -> {
            List.of("b", "twin").forEach(name -> shop.add(name, new Puppet(7.3)));
            shop.add("noise", new Puppet(0.1));
            shop.add("sink", new Puppet(INFINITY));
            shop.couple("noise.out", "b.in");
            shop.couple("b.out", "sink.in");
            shop.couple("twin.out", "sink.in");
        })).end(15).run();
        assertEquals(List.of("7.3 shop.sink [b, twin]", "14.6 shop.sink [b, twin]"),
                result.output().lines().filter(line -> line.contains("sink")).toList());
    }

    static final class Quitter extends Ahead {
        private final double delay;

        Quitter(double delay) {
            super(2, 1);
            this.delay = delay;
        }

        @Override
        protected boolean terminate() {
            return ticks == 3;
        }

        @Override
        protected double terminateDelay() {
            return delay;
        }
    }

    @Test
    void terminationCompletesItsInstant() {
        for (String sync : Runs.PROTOCOLS) {
            int delay = sync.length() % 2;
            Result result = Runs.under(sync, shop(shop -> {
                shop.add("quitter", new Quitter(delay));
                shop.add("clock", new Puppet(1, p -> p.left = p.ticks % 2 == 0 ? 1 : 0));
                shop.add("sink", new Puppet(INFINITY));
                shop.couple("clock.out", "sink.in");
            })).run();
            assertEquals(6 + delay, result.time(), sync);
            assertEquals(2 * (6 + delay), result.output().lines().count(), sync);
        }
    }

    @Test
    void checkLooksInsideAtomicModels() {
        Simulation.of(ring(1)).end(5).check();
        String findings = assertThrows(SimulationException.class, fed(new Gambler())::check)
                .getMessage();
        assertTrue(findings.contains("Math.random"), findings);
    }

    static final class Gambler extends Atomic {
        final Port<String> in = inPort("in", String.class);
        private double stake;

        @Override
        protected double timeAdvance() {
            return INFINITY;
        }

        @Override
        protected void external(double elapsed, Bag bag) {
            stake = elapsed > 5 ? Math.random() : stake;
        }
    }

    static final class Plain {
        final int[] sizes = {1, 2};
        final String label = "a\n";
    }

    static final class Keeper extends Atomic {
        final Port<Plain> in = inPort("in", Plain.class);
        private double weight = 0.1;

        @Override
        protected double timeAdvance() {
            return INFINITY;
        }

        @Override
        protected void external(double elapsed, Bag bag) {
            weight += bag.on(in).get(0).sizes[1]++;
        }
    }

    @Test
    void tracersShowFieldsAndTheGraph(@TempDir Path folder) throws IOException {
        Simulation simulation = Simulation.of(shop(shop -> {
            Coupled hall = shop.add("hall \"1\"", new Coupled());
            Port<String> exit = hall.outPort("exit", String.class);
            hall.couple(hall.add("door", new Puppet(1.5) {
                @Override
                public String toString() {
                    return "ticks " + ticks;
                }
            }).out, exit);
            shop.couple(exit, shop.add("keeper", new Keeper()).in, text -> new Plain());
        }));
        List.of("transitions", "transitions_json", "graph")
                .forEach(name -> simulation.param(name, folder.resolve(name).toString()));
        simulation.end(2).run();
        assertEquals("""
                0 #0 shop.hall "1".door start -> "ticks 0" next 1.5
                0 #0 shop.keeper start -> {weight=0.1} next inf
                1.5 #0 shop.hall "1".door output out{"door"}
                1.5 #0 shop.hall "1".door internal -> "ticks 1" next 3
                1.5 #0 shop.keeper external in{sizes=[1 2] label="a\\u000a"} -> {weight=2.1} \
                next inf
                """, Files.readString(folder.resolve("transitions")));
        assertEquals("""
                {"time":1.5,"step":0,"model":"shop.keeper","kind":"external","messages":[{"port":\
                "in","value":{"sizes":[1,2],"label":"a\\u000a"}}],"state":{"weight":2.1},\
                "next":"inf"}""", Files.readAllLines(folder.resolve("transitions_json")).get(4));
        assertEquals("""
                digraph { rankdir=LR node [shape=box]
                subgraph cluster_0 { label="shop"
                subgraph cluster_1 { label="hall \\"1\\""
                c1_0 [shape=cds label="exit"]
                n0 [label="door"]
                }
                n1 [label="keeper"]
                }
                c1_0 -> n1 [style=dashed headlabel="in"]
                n0 -> c1_0 [style=solid taillabel="out"]
                }
                """, Files.readString(folder.resolve("graph")));
    }
}
