package cwarp;

import static cwarp.SimulationException.Status.BAD_INPUT;
import static cwarp.SimulationException.Status.MODEL_ERROR;
import static cwarp.Trials.assertEnds;
import static cwarp.Trials.assertSameRun;
import static cwarp.Trials.inHandler;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The protocols and their options, in this JVM. */
@Timeout(60)
class ProtocolsTest {
    private static Simulation ring(double end) {
        return Simulation.of(new Ring()).end(end).onWarning(text -> { });
    }

    private static List<String> states(Simulation paused) {
        return paused.entities(Ring.Node.class).stream()
                .map(n -> n.seen + " " + n.senders).toList();
    }

    @Test
    void eachPausesAtTheSameStates() {
        Simulation whole = ring(40);
        whole.runUntil(20);
        List<String> expected = states(whole);
        for (String sync : List.of("breathing", "null-message", "time-buckets", "colouring",
                "auto")) {
            Simulation simulation = ring(40).sync(sync);
            boolean onProcesses = Trials.SOAK && !sync.equals("colouring");
            try (Simulation placed = onProcesses ? simulation.lps(2) : simulation.threads(3)) {
                placed.runUntil(20);
                assertEquals(expected, states(placed), sync);
                assertSameRun(whole.run(), placed.run());
            }
        }
    }

    @Test
    void optionsReachTheEngineAndFiguresComeBack() {
        Result whole = ring(60).run();
        Result tuned = ring(60).simulated(3, 7).cancellation("lazy").gvt("mattern")
                .stateSaving("incremental").run();
        assertSameRun(whole, tuned);
        assertTrue(tuned.rollbacks() > 0 && tuned.cancelsSpared() > 0 && tuned.lpMessages() > 0);
        assertEquals(List.of(), tuned.choices());
        assertTrue(ring(9).simulated(3, 7).sync("null-message").run().nullMessages() > 0);
        assertTrue(ring(9).simulated(3, 7).sync("breathing").run().cycles() > 0);
        assertEnds(BAD_INPUT, "--gvt", () -> ring(1).gvt("none").run());
        assertEnds(BAD_INPUT, "--state-saving", () -> ring(1).stateSaving("none").run());
    }

    @Test
    void entitiesMoveWithTheirFields() {
        Result whole = ring(2000).run();
        Result chosen = ring(2000).simulated(3, 7).sync("auto").run();
        assertSameRun(whole, chosen);
        assertTrue(chosen.entitiesMigrated() > 0);
        assertEquals("timewarp", chosen.choices().get(0).sync());
        assertEquals(chosen.sync(), chosen.choices().get(chosen.choices().size() - 1).sync());
        Result spread = ring(2000).simulated(3, 7).rebalance().run();
        assertSameRun(whole, spread);
        assertTrue(spread.migrations() > 0);
    }

    @Test
    void aBusyLinkMustExist() {
        assertEnds(MODEL_ERROR, "that is itself", inHandler(e -> e.linkBusy(e.id(), 5))::run);
        assertEnds(MODEL_ERROR, "entity -1", inHandler(e -> e.linkBusy(-1, 5))::run);
    }
}
