import cwarp.Builder;
import cwarp.Entity;
import cwarp.Model;

/** See gossip.c. */
public class Gossip implements Model {
    private static final int NODES = 24;
    private static final int TALKERS = 6;
    private static final int STRIDE = 7;
    private static final double LOOKAHEAD = 0.25;

    record News(int value) {}

    static class Node extends Entity {
        private int heard;
        private int sum;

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
            int value = below(1000);
            if (value % 4 == 0) {
                tell(value / 4);
            }
            start();
        }
    }

    @Override
    public void build(Builder b) {
        b.add(NODES, Node::new);
        b.lookahead(LOOKAHEAD);
    }
}
