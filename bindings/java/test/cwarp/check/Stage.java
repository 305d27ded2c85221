package cwarp.check;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import cwarp.Builder;
import cwarp.Entity;
import cwarp.Model;
import cwarp.Simulation;
import cwarp.SimulationException;
import java.util.function.Supplier;
import java.util.regex.Pattern;

/** Two entities that pass a ball at times 1 to 6. A case is a subclass of {@link Player}. */
final class Stage implements Model {
    /** Where a player's slip happens. */
    static final String AT_THREE = "at time 3, in an event of class Ball from entity 0:";

    private final Class<? extends Player> type;

    record Ball(long spin) {
    }

    abstract static class Player extends Entity {
        @Override
        protected void start() {
            if (id() == 0) {
                send(1, 1, new Ball(0));
            }
        }

        @Override
        protected void handle(Object event) {
            play();
            if (now() == 3) {
                slip();
            }
            if (now() < 6) {
                send(1 - id(), 1, new Ball(spin()));
            }
        }

        void play() {
        }

        void slip() {
        }

        long spin() {
            return 0;
        }
    }

    private Stage(Class<? extends Player> type) {
        this.type = type;
    }

    static Model of(Class<? extends Player> type) {
        return new Stage(type);
    }

    @Override
    public void build(Builder b) {
        Supplier<Player> maker = () -> {
            try {
                return type.getDeclaredConstructor().newInstance();
            } catch (ReflectiveOperationException e) {
                throw new IllegalStateException(e);
            }
        };
        b.add(2, maker);
    }

    static void assertSound(Model model) {
        try (Simulation simulation = Simulation.of(model)) {
            String verdict = simulation.onWarning(text -> assertEquals("", text)).check();
            assertTrue(verdict.matches("No findings .* [1-9]\\d* were rolled back and repeated."),
                    verdict);
        }
    }

    /** The parts must come in order, in a report of so many findings. A # stands for a line. */
    static void assertFinds(Model model, int count, String... parts) {
        try (Simulation simulation = Simulation.of(model)) {
            SimulationException thrown = assertThrows(SimulationException.class, simulation::check);
            String report = thrown.getMessage();
            assertEquals(SimulationException.Status.MODEL_ERROR, thrown.status(), report);
            StringBuilder pattern = new StringBuilder("(?s)");
            for (String part : parts) {
                pattern.append(Pattern.quote(part).replace("#", "\\E\\w+Test.java:\\d+\\Q"));
                pattern.append(".*");
            }
            pattern.append("\n").append(count).append(" findings?;");
            assertTrue(Pattern.compile(pattern.toString()).matcher(report).find(), report);
        }
    }

    static void assertFinds(Class<? extends Player> type, int count, String... parts) {
        assertFinds(of(type), count, parts);
    }
}
