import cwarp.Builder;
import cwarp.Model;
import cwarp.devs.Atomic;
import cwarp.devs.Bag;
import cwarp.devs.Coupled;
import cwarp.devs.Devs;
import cwarp.devs.Port;
import java.util.concurrent.locks.LockSupport;

/** See devs_gossip.c. */
public class DevsGossip implements Model {
    private static final int NODES = 24;
    private static final int TALKERS = 6;

    static class Node extends Atomic {
        final Port<Integer> in = inPort("in", Integer.class);
        final Port<Integer> out = outPort("out", Integer.class);
        private final int id;
        private final boolean isSlow;
        private int heard;
        private int sum;
        private int value;
        private double due = 0.25;

        Node(int id, boolean isSlow) {
            this.id = id;
            this.isSlow = isSlow;
        }

        @Override
        protected void start() {
            internal();
        }

        @Override
        protected double lookahead() {
            return 0.25;
        }

        @Override
        protected double timeAdvance() {
            return due - now();
        }

        @Override
        protected void output() {
            if (value % 3 == 0) {
                emit(out, value);
            }
        }

        @Override
        protected void internal() {
            LockSupport.parkNanos(isSlow ? 200_000 : 0);
            value = (value * 75 + id + 74) % 997;
            due += (1 + value % 4) / (id < TALKERS ? 16.0 : 1.0);
        }

        @Override
        protected void external(double elapsed, Bag bag) {
            for (int news : bag.on(in)) {
                heard++;
                sum = (sum * 31 + news) % 9973;
                println(id + " heard " + news + ": " + sum);
            }
        }
    }

    @Override
    public void build(Builder b) {
        boolean slow = b.intParam("slow", 0, "1 makes the talkers take their time") != 0;
        Coupled town = new Coupled();
        Node[] nodes = new Node[NODES];
        for (int i = 0; i < NODES; i++) {
            nodes[i] = town.add("node[" + i + "]", new Node(i, slow && i < TALKERS));
        }
        for (int i = 0; i < NODES; i++) {
            town.couple(nodes[i].out, nodes[(i + 1) % NODES].in);
        }
        Devs.of("town", town).build(b);
    }
}
