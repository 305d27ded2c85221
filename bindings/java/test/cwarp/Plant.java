package cwarp;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Tanks that pour into each other at random. Tank 0 asks a module for its gain at 4, 8, 12... */
class Plant implements Model {
    enum Chore { ASK }

    record Pour(double litres) {
    }

    record Reading(double level, List<Integer> senders) {
    }

    record Gain(double factor) {
        Gain {
            if (factor < 0) {
                throw new IllegalArgumentException("a gain can't be negative");
            }
        }
    }

    static final class Tank extends Entity {
        double level;
        double gain = 1;
        final List<Integer> senders = new ArrayList<>();
        /** Reading it with get would change its order, and so the output. */
        final Map<Integer, Pour> latest = new LinkedHashMap<>(4, 0.75f, true);

        @Override
        protected void start() {
            send(id(), exponential(1), new Pour(1));
            if (id() == 0) {
                send(0, 4, Chore.ASK);
            }
        }

        @Override
        protected void handle(Object event) {
            if (isFromOutside()) {
                println(id() + " at " + now() + " from " + sender() + ": " + event);
                gain = event instanceof Gain given ? given.factor() : gain;
            } else if (event instanceof Pour pour) {
                level += pour.litres();
                senders.add(sender());
                latest.put(sender(), pour);
                send(below(count()), 0.25 + exponential(0.25), new Pour(gain * uniform()));
            } else {
                request(1, new Reading(level, senders));
                send(0, 4, Chore.ASK);
            }
        }

        @Override
        protected void finish() {
            System.out.println(id() + " holds " + level + " from " + latest.keySet());
        }
    }

    @Override
    public void build(Builder b) {
        b.add(8, Tank::new);
        b.lookahead(0.25);
        b.requestLookahead(1);
    }
}
