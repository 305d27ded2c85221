import cwarp.Builder;
import cwarp.Entity;
import cwarp.Model;
import cwarp.Statistic;

/**
 * PHOLD (Fujimoto, 1990), the usual benchmark of parallel simulators.
 *
 * <p>Every event sends exactly one more, to its own entity or to a random one. The number of
 * pending events thus never changes, and a run goes on until {@code --end}. With the same seed and
 * parameters, the events have the same times and receivers as those of the C model {@code phold}.
 */
public class Phold implements Model {
    private int events;
    private double remote;
    private double lookahead;
    private double mean;
    private int work;
    private Statistic digests;

    record Token(int hops) {}

    class Node extends Entity {
        private int digest;

        @Override
        protected void start() {
            for (int i = 0; i < events; i++) {
                send(id(), delay(), new Token(0));
            }
        }

        @Override
        protected void handle(Object event) {
            Token token = (Token) event;
            digest = mix(digest, token.hops());
            for (int i = 0; i < work; i++) {
                digest = mix(digest, i);
            }
            int to = uniform() < remote ? below(count()) : id();
            send(to, delay(), new Token(token.hops() + 1));
        }

        @Override
        protected void finish() {
            observe(digests, digest);
        }

        private double delay() {
            return mean > 0 ? lookahead + exponential(mean) : lookahead;
        }
    }

    private static int mix(int digest, int value) {
        return (digest ^ value) * 0x9e3779b1;
    }

    @Override
    public void build(Builder b) {
        int entities = b.intParam("entities", 1024, "number of entities");
        events = b.intParam("events", 16,
                "events that each entity starts with; they never run out, so give --end");
        remote = b.realParam("remote", 0.25, "share of events sent to a uniformly random entity");
        lookahead = b.realParam("lookahead", 0.1, "fixed part of every delay");
        mean = b.realParam("mean", 0.9, "mean of the exponential part of every delay");
        int declare = b.intParam("declare", 1, "1 tells the engine the lookahead, 0 hides it");
        work = b.intParam("work", 0, "iterations of a spin per event, each about a nanosecond");

        require(b, entities >= 1, "entities must be at least 1");
        require(b, events >= 0 && events <= 1_000_000, "events must be from 0 to 1000000");
        require(b, remote >= 0 && remote <= 1, "remote must be from 0 to 1");
        require(b, lookahead >= 0 && mean >= 0 && Double.isFinite(lookahead + mean),
                "lookahead and mean must be finite and not negative");
        require(b, lookahead + mean > 0,
                "lookahead and mean can't both be 0: time would never advance");
        require(b, declare == 0 || declare == 1, "declare must be 0 or 1");
        require(b, work >= 0, "work must not be negative");

        digests = b.statistic("digest", "of an entity's events; a wrong rollback changes it");
        b.add(entities, Node::new);
        if (declare == 1) {
            b.lookahead(lookahead);
        }
    }

    private static void require(Builder b, boolean condition, String message) {
        if (!condition) {
            b.refuse(message);
        }
    }
}
