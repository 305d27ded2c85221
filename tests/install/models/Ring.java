/** Tokens hop round a ring, as in ring.c. */
public class Ring implements cwarp.Model {
    static class Node extends cwarp.Entity {
        @Override
        protected void start() {
            handle("token");
        }

        @Override
        protected void handle(Object token) {
            send((id() + 1) % count(), exponential(1.0), token);
        }
    }

    @Override
    public void build(cwarp.Builder b) {
        b.add(4, Node::new);
    }
}
