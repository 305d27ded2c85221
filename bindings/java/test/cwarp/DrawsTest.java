package cwarp;

import static cwarp.SimulationException.Status.MODEL_ERROR;
import static cwarp.Trials.assertEnds;
import static cwarp.Trials.inHandler;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import cwarp.Trials.Scripted;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.ToDoubleFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The distributions as Java reaches them. That their bits equal C's is tested with the command. */
@Timeout(60)
class DrawsTest {
    private static final int SAMPLES = 4000;

    private record Known(ToDoubleFunction<Draws> draw, double mean, double deviation) {
    }

    private static final List<Known> KNOWN = List.of(
            new Known(d -> Long.bitCount(d.bits()), 32, 4),
            new Known(Draws::uniform, 0.5, Math.sqrt(1 / 12.0)),
            new Known(d -> d.below(7), 3, 2),
            new Known(d -> {
                List<Integer> list = new ArrayList<>(List.of(0, 1, 2, 3, 4, 5, 6));
                d.shuffle(list);
                return list.indexOf(0);
            }, 3, 2),
            new Known(d -> d.below(3L << 61), 0x3p60, 0x3p61 / Math.sqrt(12)),
            new Known(d -> d.exponential(3), 3, 3),
            new Known(d -> d.bernoulli(0.2) ? 1 : 0, 0.2, 0.4),
            new Known(d -> d.between(2, 8), 5, Math.sqrt(3)),
            new Known(d -> d.normal(5, 2), 5, 2),
            new Known(d -> Math.log(d.lognormal(1, 0.5)), 1, 0.5),
            new Known(d -> d.gamma(4, 3), 12, 6),
            new Known(d -> d.weibull(2, 3), 1.5 * Math.sqrt(Math.PI),
                    3 * Math.sqrt(1 - Math.PI / 4)),
            new Known(d -> Math.log(d.pareto(4, 2) / 2), 0.25, 0.25),
            new Known(d -> d.triangular(0, 3, 9), 4, Math.sqrt(3.5)),
            new Known(d -> d.geometric(0.2), 4, Math.sqrt(20)),
            new Known(d -> d.poisson(9), 9, 3),
            new Known(d -> d.binomial(100, 0.2), 20, 4),
            new Known(d -> d.choose(1, 0, 3), 1.5, Math.sqrt(0.75)));

    @Test
    void eachDistributionHasItsMeanAndDeviation() {
        for (Known known : KNOWN) {
            Result.Tally tally = Simulation.of(b -> {
                Statistic value = b.statistic("value", "");
                b.add(new Scripted(e -> e.send(0, 1, null), (e, event) -> {
                    e.observe(value, known.draw.applyAsDouble(e.draws()));
                    e.send(0, 1, null);
                }));
            }).end(SAMPLES + 1).run().statistic("value");
            String which = "distribution " + KNOWN.indexOf(known);
            assertEquals(known.mean, tally.mean(), 4 * known.deviation / Math.sqrt(SAMPLES), which);
            assertEquals(known.deviation, tally.deviation(), 0.1 * known.deviation, which);
        }
    }

    private static List<Double> drawnInBuild(long seed) {
        List<Double> drawn = new ArrayList<>();
        Simulation.of(b -> {
            KNOWN.forEach(known -> drawn.add(known.draw.applyAsDouble(b.draws())));
            b.add(new Scripted(e -> { }));
        }).seed(seed).run();
        return drawn;
    }

    @Test
    void theBuildersStreamFollowsTheSeed() {
        assertEquals(drawnInBuild(1), drawnInBuild(1));
        assertNotEquals(drawnInBuild(1), drawnInBuild(2));
    }

    @Test
    void argumentsOutOfRangeAreModelErrors() {
        List<ToDoubleFunction<Draws>> wrong = List.of(d -> d.below(0), d -> d.below(-1),
                d -> d.exponential(-1), d -> d.exponential(Double.NaN), d -> d.bernoulli(2) ? 1 : 0,
                d -> d.between(2, 1), d -> d.normal(0, -1), d -> d.lognormal(0, -1),
                d -> d.gamma(0, 1), d -> d.weibull(0, 1), d -> d.pareto(0, 1),
                d -> d.triangular(0, 2, 1), d -> d.geometric(-1), d -> d.poisson(-1),
                d -> d.binomial(-1, 0.5), d -> d.choose(), d -> d.choose(0, 0),
                d -> d.choose((double[]) null));
        for (ToDoubleFunction<Draws> draw : wrong) {
            assertEnds(MODEL_ERROR, "entity 0", inHandler(e -> draw.applyAsDouble(e.draws()))::run);
        }
    }

    private static void assertUnusable(Draws draws) {
        for (Known known : KNOWN) {
            assertThrows(IllegalStateException.class, () -> known.draw.applyAsDouble(draws));
        }
    }

    /** Such a draw would not be rolled back, so it must not quietly work. */
    @Test
    void aStreamThrowsOutsideItsHandlerOrBuild() {
        List<Draws> kept = new ArrayList<>();
        Simulation.of(b -> {
            kept.add(b.draws());
            b.add(new Scripted(e -> {
                assertUnusable(kept.get(0));
                kept.add(e.draws());
                CompletableFuture.runAsync(() -> assertUnusable(kept.get(1))).join();
            }));
        }).run();
        assertEquals(2, kept.size());
        kept.forEach(DrawsTest::assertUnusable);
    }
}
