import cwarp.Builder;
import cwarp.Entity;
import cwarp.Model;

/** The twin of mesh.c. */
public class Mesh implements Model {
    private static final double LEAST_DELAY = 0.25;
    private static final int STRIDE = 7;

    private static int neighbour(int id, int way, int count) {
        return Math.floorMod(id + way * STRIDE, count);
    }

    static class Node extends Entity {
        private final boolean breaksPromise;
        private long hops;
        private long glances;
        private double idleAt;

        Node(boolean breaksPromise) {
            this.breaksPromise = breaksPromise;
        }

        @Override
        protected void start() {
            passOn();
        }

        private void passOn() {
            idleAt = Math.max(idleAt, now() + LEAST_DELAY) + exponential(0.5);
            sendAt(neighbour(id(), 1, count()), idleAt, "token");
            linkBusy(neighbour(id(), 1, count()), idleAt);
            send(neighbour(id(), -1, count()), LEAST_DELAY, null);
        }

        @Override
        protected void handle(Object event) {
            if (event == null) {
                glances++;
                return;
            }
            println((long) now() + " " + id() + " " + hops++ + " " + glances);
            passOn();
            if (breaksPromise && now() > 10 && id() == count() - 1) {
                send(neighbour(id(), 1, count()), LEAST_DELAY, null);
            }
        }
    }

    @Override
    public void build(Builder b) {
        boolean early = b.textParam("flaw", "none", "or early").equals("early");
        int count = b.intParam("entities", 16, "on the ring");
        b.add(count, () -> new Node(early));
        for (int id = 0; id < count; id++) {
            b.link(id, neighbour(id, 1, count), LEAST_DELAY);
            b.link(id, neighbour(id, -1, count), LEAST_DELAY);
        }
    }
}
