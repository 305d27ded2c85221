import java.util.PriorityQueue;
import java.util.SplittableRandom;

/**
 * PHOLD as a bare loop around a {@link PriorityQueue}, the baseline for Java's speed.
 *
 * <p>It is what one would write by hand for this one model. It does nothing of an engine's work: no
 * checks, no order among ties, no stream per entity, no copies of events, no fingerprint.
 */
public final class QueueLoop {
    // The defaults of Phold.java.
    private static final double REMOTE = 0.25;
    private static final double LOOKAHEAD = 0.1;
    private static final double MEAN = 0.9;

    record Event(double time, int receiver, int sender, int hops) implements Comparable<Event> {
        @Override
        public int compareTo(Event other) {
            return Double.compare(time, other.time);
        }
    }

    private final PriorityQueue<Event> pending = new PriorityQueue<>();
    private final SplittableRandom random = new SplittableRandom(1);
    private final int[] digests;

    private QueueLoop(int entities, int each) {
        digests = new int[entities];
        for (int id = 0; id < entities; id++) {
            for (int i = 0; i < each; i++) {
                pending.add(new Event(delay(), id, id, 0));
            }
        }
    }

    private double delay() {
        return LOOKAHEAD + MEAN * random.nextExponential();
    }

    private void handle(Event event) {
        int self = event.receiver();
        digests[self] = (digests[self] ^ event.hops()) * 0x9e3779b1;
        int to = random.nextDouble() < REMOTE ? random.nextInt(digests.length) : self;
        pending.add(new Event(event.time() + delay(), to, self, event.hops() + 1));
    }

    private long runUntil(double end) {
        long events = 0;
        for (; pending.element().time() < end; events++) {
            handle(pending.remove());
        }
        return events;
    }

    /**
     * Prints the events and the seconds as JSON.
     *
     * @param arguments the entities, the events that each starts with, and the end time
     */
    public static void main(String[] arguments) {
        if (arguments.length != 3) {
            System.err.println("usage: java QueueLoop.java ENTITIES EVENTS_EACH END");
            System.exit(2);
        }
        long began = System.nanoTime();
        QueueLoop loop =
                new QueueLoop(Integer.parseInt(arguments[0]), Integer.parseInt(arguments[1]));
        long events = loop.runUntil(Double.parseDouble(arguments[2]));
        double seconds = (System.nanoTime() - began) * 1e-9;
        System.out.println("{\"events\": " + events + ", \"seconds\": " + seconds + "}");
    }
}
