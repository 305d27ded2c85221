import java.util.Map;
import java.util.TreeMap;

/** Runners with fields of several kinds, for a trace to show. */
public class Relay implements cwarp.Model {
    enum Colour { RED }

    record Baton(int hops, Colour colour, String note) {
        @Override
        public String toString() {
            throw new IllegalStateException("a trace must not run the model's code");
        }
    }

    static class Runner extends cwarp.Entity {
        private long seen;
        private Baton last;
        private final Map<Integer, Integer> from = new TreeMap<>();
        private final double[] laps = new double[2];

        @Override
        protected void start() {
            send(below(count()), exponential(1), new Baton(0, Colour.RED, "a\nb"));
        }

        @Override
        protected void handle(Object event) {
            last = (Baton) event;
            laps[(int) (seen++ % laps.length)] = now();
            from.merge(sender(), 1, Integer::sum);
            println(id() + " has seen " + seen);
            send(below(count()), exponential(1), new Baton(last.hops() + 1, Colour.RED, null));
        }
    }

    @Override
    public void build(cwarp.Builder b) {
        b.add(9, Runner::new);
    }
}
