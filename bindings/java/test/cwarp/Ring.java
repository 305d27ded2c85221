package cwarp;

import java.util.ArrayDeque;

/** Tokens that hop at random among nodes, with no lookahead, so that Time Warp rolls back. */
class Ring implements Model {
    private final double mean;
    private Statistic hops;

    record Token(int hops) {
    }

    final class Node extends Entity {
        long seen;
        final ArrayDeque<Integer> senders = new ArrayDeque<>();

        @Override
        protected void start() {
            send(id(), exponential(mean), new Token(0));
        }

        @Override
        protected void handle(Object event) {
            int made = ((Token) event).hops();
            seen++;
            senders.add(sender());
            if (senders.size() > 3) {
                senders.remove();
            }
            observe(hops, made);
            if (seen % 10 == 0) {
                println(id() + " at " + now() + " after " + senders);
            }
            send(below(count()), exponential(mean), new Token(made + 1));
        }

        @Override
        protected void finish() {
            println(id() + " saw " + seen);
        }
    }

    Ring() {
        this(1);
    }

    Ring(double mean) {
        this.mean = mean;
    }

    @Override
    public void build(Builder b) {
        hops = b.statistic("hops", "made by a token");
        b.add(b.intParam("nodes", 8, "ring size"), Node::new);
    }
}
