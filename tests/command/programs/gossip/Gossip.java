import cwarp.Builder;
import cwarp.Entity;
import cwarp.Model;
import java.util.concurrent.locks.LockSupport;

/** See gossip.c. */
public class Gossip implements Model {
    private static final int NODES = 24;
    private static final int TALKERS = 6;
    private static final int STRIDE = 7;
    private static final double LOOKAHEAD = 0.25;

    record News(int value) {}

    static class Node extends Entity {
        private final boolean isSlow;
        private int heard;
        private int sum;

        Node(boolean isSlow) {
            this.isSlow = isSlow;
        }

        private void tell(int value) {
            send((id() + STRIDE) % NODES, LOOKAHEAD, new News(value));
        }

        @Override
        protected void start() {
            send(id(), (1 + below(4)) / (id() < TALKERS ? 16.0 : 1.0), null);
        }

        @Override
        protected void handle(Object event) {
            if (event instanceof News news) {
                heard++;
                sum = (sum * 31 + news.value()) % 9973;
                println(id() + " heard " + news.value() + ": " + sum);
                if (sum % 3 == 0) {
                    tell(sum);
                }
                return;
            }
            LockSupport.parkNanos(isSlow ? 200_000 : 0);
            int value = below(1000);
            if (value % 4 == 0) {
                tell(value / 4);
            }
            start();
        }
    }

    @Override
    public void build(Builder b) {
        boolean slow = b.intParam("slow", 0, "1 makes the talkers take their time") != 0;
        b.add(NODES, id -> new Node(slow && id < TALKERS));
        b.lookahead(LOOKAHEAD);
    }
}
