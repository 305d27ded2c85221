import cwarp.Builder;
import cwarp.Entity;
import cwarp.Model;

/** The twin of mesh.c. */
public class Mesh implements Model {
    private static final double LEAST_DELAY = 0.25;
    private static final int ENTITIES = 16;
    private static final int STRIDE = 7;

    private static int neighbour(int id, int way) {
        return Math.floorMod(id + way * STRIDE, ENTITIES);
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
            sendAt(neighbour(id(), 1), idleAt, "token");
            linkBusy(neighbour(id(), 1), idleAt);
            send(neighbour(id(), -1), LEAST_DELAY, null);
        }

        @Override
        protected void handle(Object event) {
            if (event == null) {
                glances++;
                return;
            }
            println((long) now() + " " + id() + " " + hops++ + " " + glances);
            passOn();
            if (breaksPromise && now() > 10 && id() == ENTITIES - 1) {
                send(neighbour(id(), 1), LEAST_DELAY, null);
            }
        }
    }

    @Override
    public void build(Builder b) {
        boolean early = b.textParam("flaw", "none", "or early").equals("early");
        b.add(ENTITIES, () -> new Node(early));
        for (int id = 0; id < ENTITIES; id++) {
            b.link(id, neighbour(id, 1), LEAST_DELAY);
            b.link(id, neighbour(id, -1), LEAST_DELAY);
        }
    }
}
