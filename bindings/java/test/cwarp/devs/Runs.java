package cwarp.devs;

import static org.junit.jupiter.api.Assertions.assertEquals;

import cwarp.Model;
import cwarp.Result;
import cwarp.Simulation;
import java.util.List;
import java.util.function.Supplier;

/** What the tests of DEVS share. */
final class Runs {
    static final boolean SOAK = !System.getenv().getOrDefault("CWARP_SOAK", "").matches("0?");
    static final List<String> PROTOCOLS = List.of("sequential", "timewarp", "breathing",
            "null-message", "time-buckets", "colouring", "auto");

    private Runs() {
    }

    static Model of(String name, Supplier<? extends Component> root) {
        return b -> Devs.of(name, root.get()).build(b);
    }

    /** On a simulated network where it can be, so that its rollbacks are the same each time. */
    static Simulation under(String sync, Model model) {
        Simulation simulation = Simulation.of(model).sync(sync).onWarning(text -> { });
        return switch (sync) {
            case "sequential" -> simulation;
            case "colouring" -> simulation.threads(2);
            default -> simulation.simulated(3, 7);
        };
    }

    /** All the protocols in a soak; otherwise they take turns with the cases. */
    static List<String> protocolsFor(int turn) {
        return SOAK ? PROTOCOLS : List.of(PROTOCOLS.get(turn % PROTOCOLS.size()));
    }

    static void assertSameRun(Result expected, Result actual) {
        assertEquals(expected.output(), actual.output(), actual.sync());
        assertEquals(expected.fingerprint(), actual.fingerprint(), actual.sync());
    }
}
